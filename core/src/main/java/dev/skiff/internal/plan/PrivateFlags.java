package dev.skiff.internal.plan;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.data.SiteRole;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.model.TreeModel;
import java.util.List;

/** Says which jobs can run under {@code --dp-epsilon}. */
public final class PrivateFlags {
  private PrivateFlags() {}

  /** Whether each row's gradient is its own, and smooth, as a private fit needs. */
  private static boolean canFit(ModelType model) {
    return model instanceof SmoothModel smooth && !smooth.couplesRows();
  }

  /** Refuses a job's flags with a {@link BadInputException}, or passes them. */
  static void require(DataFlags flags) {
    if (!flags.isPrivate()) {
      for (JobFlag<?> flag : List.of(JobFlags.DP_DELTA, JobFlags.CODEBOOK)) {
        check(
            !flags.values().containsKey(flag),
            flag + " goes with --dp-epsilon; add that, or leave it out");
      }
      return;
    }
    ModelType model = flags.find(JobFlags.MODEL);
    check(
        model == null || canFit(model) || model instanceof TreeModel || !model.isFitted(),
        "--dp-epsilon must bound each row's own part of a smooth gradient, and --model %s has none; use --model %s, --model trees, --model %s or --describe"
            .formatted(
                model == null ? "" : model.flag(),
                Models.choices(PrivateFlags::canFit),
                Models.choices(other -> !other.isFitted())));
    check(
        flags.find(JobFlags.CODEBOOK) != null,
        "--dp-epsilon needs --codebook FILE, since the sites' own ranges and levels would give rows away; skiff codebook drafts one");
    check(
        flags.get(JobFlags.L2) == 0,
        "a private fit has no penalty, because it stops where its noise demands; leave out --l2");
    refuse(flags, JobFlags.HOLDOUT, "sends no scores");
    refuse(flags, JobFlags.FOLDS, "sends no scores");
    refuse(flags, JobFlags.CHOOSE_L2, "has no penalty");
    refuse(flags, JobFlags.EVALUATE, "sends no scores");
    refuse(flags, JobFlags.BALANCE, "does not know the sizes of its classes");
    refuse(flags, JobFlags.STANDARDIZE, "always scales its columns");
    refuse(flags, JobFlags.MIN_GROUP, "hides small counts by its noise");
    check(
        flags.formula() == null || flags.formula().siteRole() != SiteRole.RANDOM_INTERCEPT,
        "a random intercept makes each row's part depend on its site's other rows, so --dp-epsilon cannot bound it; take (1 | site) out of --formula");
  }

  private static void refuse(DataFlags flags, JobFlag<?> flag, String reason) {
    check(!flags.values().containsKey(flag), "a private job " + reason + "; leave out " + flag);
  }
}
