package dev.skiff.internal.site;

import com.google.protobuf.ByteString;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.linear.OrderedFactor;
import dev.skiff.internal.linear.OuterProducts;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.LikelihoodModel;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.model.RowLoss;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.Derivatives;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.Quantities;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.v1.Information;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Computes the exact derivatives of a site's mean loss over all its rows, as Newton's method needs.
 */
final class SiteInformation {
  private final Rows rows;
  private final TrainingPlan plan;
  private final @Nullable OrderedFactor basis;
  private final int[] columns;
  private final double[] values;
  private final double[] x;

  private SiteInformation(Rows rows, TrainingPlan plan, ByteString packedBasis) {
    this.rows = rows;
    this.plan = plan;
    x = new double[plan.features() + 1];
    columns = new int[x.length];
    values = new double[x.length];
    basis =
        packedBasis.isEmpty()
            ? null
            : new OrderedFactor(Packing.unpack(packedBasis, Triangles.length(x.length)), x.length);
  }

  static Answer answer(Oracle oracle, TrainingPlan plan, Information asked) {
    Rows rows = oracle.rows();
    if (rows == null
        || !(plan.model() instanceof LikelihoodModel model)
        || plan.dimension() > Derivatives.MOST_COEFFICIENTS) {
      throw new MalformedException("this model has no information matrix, or too large a one");
    }
    double[] z = Packing.unpack(asked.getPoint(), plan.dimension());
    if (rows.withholds(z)) {
      return new Answer.NotFinite();
    }
    double[] means = new double[Derivatives.length(z.length, asked.getRobust())];
    if (rows.count() > 0) {
      VectorMath.set(
          means,
          1.0 / rows.count(),
          new SiteInformation(rows, plan, asked.getBasis())
              .sums(model, z, asked.getRobust())
              .joined());
    }
    return VectorMath.finite(means)
        ? new Answer.Summands(new Quantities().put(Quantity.INFORMATION, means))
        : new Answer.NotFinite();
  }

  private Derivatives sums(LikelihoodModel model, double[] z, boolean robust) {
    Outcomes outcomes = rows.outcomes();
    double[] scores = scores(z);
    double[] slopes = scores.clone();
    double loss = toSlopes(model, slopes);
    double constant = 0;
    double[] gradient = new double[z.length];
    for (int row = 0; row < rows.count(); row++) {
      constant +=
          model.likelihoodConstant(
              outcomes.labels()[row], outcomes.weight(row) * outcomes.meanWeight());
      read(row);
      for (int k = 0; k < plan.outputs(); k++) {
        double slope = slopes[row * plan.outputs() + k];
        for (int j = 0; j < x.length; j++) {
          gradient[k * x.length + j] += slope * x[j];
        }
      }
    }
    LikelihoodModel.ScoredRows scored =
        new LikelihoodModel.ScoredRows(outcomes, scores, slopes, this::read);
    OuterProducts hessian = new OuterProducts(z.length);
    model.addInformation(scored, hessian);
    OuterProducts squares = new OuterProducts(robust ? z.length : 0);
    if (robust) {
      model.addSquaredGradients(scored, squares);
    }
    return new Derivatives(loss, constant, gradient, hessian.packed(), squares.packed());
  }

  private double[] scores(double[] z) {
    int outputs = plan.outputs();
    double[] scores = new double[Math.multiplyExact(rows.count(), outputs)];
    for (int row = 0; row < rows.count(); row++) {
      int entries = rows.features(row, columns, values);
      for (int k = 0; k < outputs; k++) {
        double score = z[k * x.length + plan.features()];
        for (int e = 0; e < entries; e++) {
          score += z[k * x.length + columns[e]] * values[e];
        }
        scores[row * outputs + k] = score;
      }
    }
    return scores;
  }

  /** Overwrites the scores with the loss's slopes, and returns the sum of the losses. */
  private double toSlopes(LikelihoodModel model, double[] scores) {
    RowLoss loss = model.loss(plan.schema().target(), rows.outcomes());
    int blockRows = model.couplesRows() ? rows.count() : RowLoss.MOST_BLOCK_ROWS;
    double sum = 0;
    for (int first = 0; first < rows.count(); first += blockRows) {
      int count = Math.min(blockRows, rows.count() - first);
      double[] block =
          Arrays.copyOfRange(scores, first * plan.outputs(), (first + count) * plan.outputs());
      sum += loss.apply(first, count, block);
      System.arraycopy(block, 0, scores, first * plan.outputs(), block.length);
    }
    return sum;
  }

  /** A row's intercept and features, in the basis. */
  private double[] read(int row) {
    Arrays.fill(x, 0);
    x[0] = 1;
    for (int e = rows.features(row, columns, values) - 1; e >= 0; e--) {
      x[1 + columns[e]] = values[e];
    }
    if (basis != null) {
      basis.forward(x, 0);
    }
    return x;
  }
}
