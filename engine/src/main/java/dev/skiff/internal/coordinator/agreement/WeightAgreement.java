package dev.skiff.internal.coordinator.agreement;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.RowWeighting;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.ValidationFlags;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;

/** Settles the weights and the penalty of a job's first plan. */
final class WeightAgreement {
  private WeightAgreement() {}

  /** A job that cross-validates begins with its first fold. */
  static TrainingPlan first(
      DataFlags flags, TrainingPlan plan, Collection<SiteProfile.Labelled> sites) {
    return plan.with(
        flags.get(JobFlags.CHOOSE_L2) ? ValidationFlags.FIRST_PENALTY : plan.l2(),
        new RowWeighting(
            flags.get(JobFlags.BALANCE) ? balancing(plan, sites) : List.of(),
            ValidationFlags.folds(flags),
            0));
  }

  /**
   * The weights that give each class an equal share of the rows, as scikit-learn's "balanced" does.
   */
  private static List<Double> balancing(TrainingPlan plan, Collection<SiteProfile.Labelled> sites) {
    check(
        plan.rowModel().label().predictsClasses(),
        "--balance weights classes, and this model predicts a number; leave it out");
    check(
        plan.hasObjective(),
        "--model "
            + plan.model().flag()
            + " weights its classes alike already; leave out --balance");
    long[] rows = CohortCounts.classRows(plan.schema().target(), sites);
    double share = (double) Arrays.stream(rows).sum() / rows.length;
    return Arrays.stream(rows).mapToObj(count -> share / (double) Math.max(1, count)).toList();
  }
}
