package dev.skiff.internal.plan;

import static dev.skiff.internal.BadInputException.check;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.SiteRole;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.expression.Formula;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.LikelihoodModel;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.RowModel;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The flags that a formula stands for, such as the label and the columns. So the rest of Skiff, and
 * a site's policy, read a job with a formula as they read any other.
 */
final class FormulaFlags {
  /** The flags that only a formula may set, in a job that has one. */
  private static final List<JobFlag<?>> REPLACED =
      List.of(
          JobFlags.LABEL,
          JobFlags.COLUMNS,
          JobFlags.TIME,
          JobFlags.INTERACT,
          JobFlags.SITE_EFFECTS,
          JobFlags.BY,
          JobFlags.DESCRIBE);

  private FormulaFlags() {}

  /** The flags that follow from the typed ones, and from their formula if they have one. */
  static Map<JobFlag<?>, Object> implied(DataFlags typed, @Nullable Formula formula) {
    Map<JobFlag<?>, @Nullable Object> implied = new HashMap<>();
    boolean fitted = typed.fitsModel();
    if (fitted
        && (typed.get(JobFlags.CHECK_HAZARDS) || (formula != null && formula.needsExactFit()))) {
      implied.put(JobFlags.INFERENCE, true);
      implied.put(JobFlags.L2, typed.values().getOrDefault(JobFlags.L2, 0.0));
    }
    if (typed.isPrivate()) {
      implied.put(JobFlags.L2, typed.values().getOrDefault(JobFlags.L2, 0.0));
    }
    if (formula != null) {
      if (typed.find(JobFlags.MODEL) == null
          && (formula.time() != null || formula.trials() != null)) {
        implied.put(
            JobFlags.MODEL,
            Models.defaultFor(formula.time() != null ? LabelKind.EVENT : LabelKind.TWO_CLASSES));
      }
      implied.put(JobFlags.LABEL, formula.label());
      implied.put(JobFlags.TIME, formula.time());
      implied.put(JobFlags.WEIGHTS, formula.trials());
      implied.put(JobFlags.EXPOSURE, formula.exposure());
      implied.put(JobFlags.SITE_EFFECTS, formula.hasSiteTerm());
      implied.put(JobFlags.CATEGORICAL, joined(typed.get(JobFlags.CATEGORICAL), formula.factors()));
      if (formula.hasDot()) {
        Set<String> roles =
            ColumnNames.keys(
                Stream.of(typed.find(JobFlags.WEIGHTS), typed.auxiliary())
                    .filter(Objects::nonNull)
                    .toList());
        List<String> unused =
            formula.leftOut().stream().filter(name -> !roles.contains(Spelling.key(name))).toList();
        implied.put(JobFlags.IGNORE, joined(typed.get(JobFlags.IGNORE), unused));
      } else if (fitted) {
        implied.put(JobFlags.COLUMNS, formula.columns());
      } else {
        implied.put(JobFlags.BY, formula.columns().stream().findFirst().orElse(null));
      }
    }
    Map<JobFlag<?>, Object> present = new HashMap<>();
    implied.forEach(
        (flag, value) -> Optional.ofNullable(value).ifPresent(known -> present.put(flag, known)));
    return Map.copyOf(present);
  }

  private static List<String> joined(List<String> first, List<String> second) {
    return Stream.concat(first.stream(), second.stream()).toList();
  }

  /**
   * Whether flags without a formula could ask for the same sums. Under masks none gives a site an
   * intercept.
   */
  static boolean isPlain(DataFlags flags, Visibility visibility) {
    Formula formula = requireNonNull(flags.formula());
    return formula.isPlain() && !(visibility.masked() && formula.hasSiteTerm());
  }

  /** Refuses a formula that does not go with the job's other flags. */
  static void require(DataFlags flags, Formula formula) {
    for (JobFlag<?> flag : REPLACED) {
      check(
          !flags.values().containsKey(flag),
          "--formula takes the place of " + flag + "; leave that out");
    }
    check(
        formula.trials() == null || !flags.values().containsKey(JobFlags.WEIGHTS),
        "the trials of cbind are the rows' weights; leave out --weights");
    check(
        formula.exposure() == null || !flags.values().containsKey(JobFlags.EXPOSURE),
        "the formula's offset is the exposure; leave out --exposure");
    for (JobFlag<String> role : List.of(JobFlags.WEIGHTS, JobFlags.EXPOSURE)) {
      String column = flags.typed().find(role);
      check(
          column == null || !formula.hasTermOf(column),
          "the column of " + role + " is a term of --formula too; write that term in I()");
    }
    RowModel model = flags.find(JobFlags.MODEL) instanceof RowModel rows ? rows : null;
    requireOutcome(formula, model);
    if (flags.fitsModel()) {
      requireFit(flags, formula, model);
    } else {
      check(
          formula.columns().size() <= 1
              && !(formula.hasDot()
                  || formula.hasOffset()
                  || formula.hasStrata()
                  || formula.namesSite()),
          "the formula of survival curves has one variable or none, as in Surv(time, event) ~ arm or Surv(time, event) ~ 1");
    }
  }

  private static void requireOutcome(Formula formula, @Nullable RowModel model) {
    check(
        (formula.time() != null) == (model != null && model.label() == LabelKind.EVENT),
        "the outcome Surv(time, event) and --model "
            + Models.choicesFor(LabelKind.EVENT)
            + " go together; change one of them");
    check(
        formula.trials() == null || (model != null && model.takesProportions()),
        "the outcome cbind(successes, failures) is a proportion; leave out --model");
    check(
        formula.time() != null || (!formula.hasStrata() && formula.siteRole() != SiteRole.STRATUM),
        "strata() goes with the outcome Surv(time, event); write factor() instead");
  }

  private static void requireFit(DataFlags flags, Formula formula, @Nullable RowModel model) {
    check(
        !formula.needsExactFit() || model == null || model instanceof LikelihoodModel,
        "an offset, a random intercept or a formula with no intercept needs --model "
            + Models.choices(LikelihoodModel.class::isInstance));
    check(
        !formula.needsExactFit() || flags.get(JobFlags.L2) == 0,
        "this formula is fitted with no penalty; leave out --l2");
    check(
        !formula.poolsRiskSets() || flags.find(JobFlags.TIME_STEP) != null,
        "a formula with no strata(site) is one model over all sites, which send sums for each step of time; give --time-step NUMBER, or add + strata(site)");
    if (formula.siteRole() == SiteRole.RANDOM_INTERCEPT) {
      check(
          formula.time() == null,
          "a model of events has no random intercept; write strata(site) for (1 | site)");
      check(!formula.hasSiteTerm(), "site is both a term and a random intercept; keep one of them");
      check(
          !flags.get(JobFlags.ROBUST),
          "a random intercept has no robust errors; leave out --robust");
    }
  }

  /** Refuses the site's terms that a secure job cannot hide. */
  static void requireMaskable(DataFlags flags, Formula formula) {
    if (formula.hasSiteTerm()) {
      check(
          !formula.crossesSite(),
          "an interaction with site shows each site's own slope, so it does not go with --secure; take it out of --formula");
      check(
          formula.time() == null,
          "under --secure, a model of events takes the site only as strata(site); write that");
      check(flags.get(JobFlags.INFERENCE), "under --secure, + site needs --inference; add it");
    }
  }
}
