package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.ValidationFlags;
import dev.skiff.internal.state.Fields;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** What a job's earlier tasks have changed in the agreed plan, as a checkpoint holds it. */
final class PlanChanges {
  private static final String KNOTS = "knots";
  private static final String FOLD = "penalty_and_fold";

  private PlanChanges() {}

  /**
   * Writes the changes. Loading them is the work of {@link #restore}, since the task needs its plan
   * first.
   */
  static void persist(Fields fields, DataFlags flags, TrainingPlan plan) {
    if (ValidationFlags.folds(flags) > 0) {
      var unused = fields.vector(FOLD, penaltyAndFold(plan));
    }
    if (plan.hasRows() && !plan.schema().splines().isEmpty()) {
      var unused =
          fields.rows(
              KNOTS,
              plan.schema().splines().values().stream()
                  .map(spline -> spline.knots().stream().mapToDouble(knot -> knot).toArray())
                  .toList());
    }
  }

  /** The plan that the sites agreed on, with the changes of a saved run. */
  static TrainingPlan restore(TrainingPlan agreed, Snapshot saved) {
    List<List<Double>> knots = new ArrayList<>();
    double[] fold = penaltyAndFold(agreed);
    Fields.load(
        saved.state(),
        fields -> {
          fields
              .rows(KNOTS, List.of())
              .forEach(spline -> knots.add(Arrays.stream(spline).boxed().toList()));
          VectorMath.copy(fold, fields.vector(FOLD, fold));
        });
    return agreed
        .withKnots(knots)
        .with(fold[0], agreed.weighting().withFold((int) fold[1], (int) fold[2]));
  }

  private static double[] penaltyAndFold(TrainingPlan plan) {
    return new double[] {plan.l2(), plan.weighting().folds(), plan.weighting().fold()};
  }
}
