package dev.skiff.internal.privacy;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.ModelMatrix;
import dev.skiff.internal.data.Spline;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.expression.MatrixBuilder;
import dev.skiff.internal.plan.TrainingPlan;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * What a private job has learnt of its columns, in which the later statistics are worked out.
 *
 * @param means one for each input, as {@code deviations} has; or none, to keep the plan's
 * @param offset what is added to every score
 * @param knots those of each spline in turn, or none while they are still to be found
 * @param whitening a packed lower triangle that multiplies the free features, or none for the
 *     identity
 */
public record Frame(
    double[] means, double[] deviations, double offset, double[] knots, float[] whitening)
    implements Serializable {
  /** The frame before anything is known. */
  public static final Frame NONE =
      new Frame(new double[0], new double[0], 0, new double[0], new float[0]);

  public Frame with(float[] otherWhitening) {
    return new Frame(means, deviations, offset, knots, otherWhitening);
  }

  /** A job's plan in this frame; a {@link MalformedException} if they do not fit. */
  public FramedPlan on(TrainingPlan agreed) {
    TrainingPlan plan = means.length == 0 ? agreed : scaled(agreed);
    int[] offsets = plan.schema().offsets();
    int[] free =
        IntStream.range(0, plan.features() + (plan.schema().keepsIntercept() ? 1 : 0))
            .filter(place -> Arrays.binarySearch(offsets, place) < 0)
            .toArray();
    require(
        whitening.length == 0 || whitening.length == (long) free.length * (free.length + 1) / 2,
        "the whitening does not fit the features");
    return new FramedPlan(plan, free, whitening);
  }

  private TrainingPlan scaled(TrainingPlan agreed) {
    FeatureSchema schema = agreed.schema();
    List<InputColumn> inputs = new ArrayList<>(schema.inputs());
    require(
        means.length == inputs.size() && deviations.length == inputs.size(),
        "the frame does not fit the columns");
    for (int j = 0; j < inputs.size(); j++) {
      if (inputs.get(j).isNumeric()) {
        inputs.set(j, new InputColumn(inputs.get(j).name(), means[j], deviations[j], List.of()));
      }
    }
    TargetColumn label = schema.target();
    FeatureSchema changed =
        new FeatureSchema(
            schema.format(),
            schema.zeroBased(),
            schema.width(),
            List.copyOf(inputs),
            schema.standardize(),
            new TargetColumn(label.name(), label.classes(), label.positive(), 0, offset),
            schema.design(),
            schema.expressions());
    return TrainingPlan.ofRows(
        agreed.rowModel(), agreed.l2(), MatrixBuilder.complete(changed, knotsBySpline(schema)));
  }

  private List<List<Double>> knotsBySpline(FeatureSchema schema) {
    ModelMatrix matrix = schema.matrix();
    List<List<Double>> bySpline = new ArrayList<>();
    int from = 0;
    for (Spline spline : matrix == null ? List.<Spline>of() : matrix.splines().values()) {
      int to = from + spline.knots().size();
      require(to <= knots.length, "the frame lacks some knots");
      bySpline.add(Arrays.stream(knots, from, to).boxed().toList());
      from = to;
    }
    return bySpline;
  }
}
