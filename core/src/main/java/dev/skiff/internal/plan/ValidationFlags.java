package dev.skiff.internal.plan;

import static dev.skiff.internal.BadInputException.check;
import static java.util.Objects.requireNonNullElse;

import dev.skiff.internal.model.TreeModel;
import java.util.List;

/**
 * What {@code --folds}, {@code --l2 auto}, {@code --balance} and {@code --evaluate} mean for a job,
 * and which flags they go with.
 */
public final class ValidationFlags {
  /** The most penalties that {@code --l2 auto} tries. */
  public static final int MOST_PENALTIES = 10;

  /** The one that it tries first, which is near the best for most tables. */
  public static final double FIRST_PENALTY = 1e-3;

  /** Its folds, unless the job gives their number. It is scikit-learn's default. */
  private static final int USUAL_FOLDS = 5;

  private ValidationFlags() {}

  /** The folds of a job's cross-validation, or 0 if it has none. */
  public static int folds(DataFlags flags) {
    return requireNonNullElse(
        flags.find(JobFlags.FOLDS), flags.get(JobFlags.CHOOSE_L2) ? USUAL_FOLDS : 0);
  }

  /** The most fits that a job makes. */
  public static int mostFits(DataFlags flags) {
    return 1 + folds(flags) * (flags.get(JobFlags.CHOOSE_L2) ? MOST_PENALTIES : 1);
  }

  /** Refuses a job's flags with a {@link BadInputException}, or passes them. */
  static void require(DataFlags flags) {
    for (JobFlag<?> flag : List.of(JobFlags.FOLDS, JobFlags.CHOOSE_L2, JobFlags.BALANCE)) {
      if (flags.values().containsKey(flag)) {

        check(
            flags.trains(), "this job trains no model, so it takes no " + flag + "; leave it out");
        check(
            !flags.get(JobFlags.INFERENCE),
            flag
                + " is for models that predict, so it does not go with --inference, or with a formula that implies that; leave it out");
      }
    }
    check(
        !flags.get(JobFlags.CHOOSE_L2) || !(flags.find(JobFlags.MODEL) instanceof TreeModel),
        "--l2 does not go with --model trees; leave it out");
  }
}
