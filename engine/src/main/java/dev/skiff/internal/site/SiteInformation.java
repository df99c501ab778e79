package dev.skiff.internal.site;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.linear.OrderedFactor;
import dev.skiff.internal.linear.OuterProducts;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.LikelihoodModel;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.model.RowLoss;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.RowDerivatives;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.parallel.RowParts;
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
  /** Each part has sums of its own, which take as long to clear and add as a few rows do. */
  private static final int LEAST_PART_ROWS = 256;

  private final Rows rows;

  // The range of the rows that this object sums.
  private final int firstRow;
  private final int count;
  private final Outcomes outcomes;

  private final TrainingPlan plan;
  private final @Nullable OrderedFactor basis;
  private final int[] columns;
  private final double[] values;
  private final double[] x;

  private SiteInformation(
      Rows rows, int firstRow, int count, TrainingPlan plan, @Nullable OrderedFactor basis) {
    this.firstRow = firstRow;
    this.count = count;
    outcomes =
        count == rows.count() ? rows.outcomes() : rows.outcomes().slice(firstRow, firstRow + count);
    this.rows = rows;
    this.plan = plan;
    x = new double[plan.features() + 1];
    columns = new int[x.length];
    values = new double[x.length];
    this.basis = basis;
  }

  static Answer answer(Oracle oracle, TrainingPlan plan, Information asked) {
    RowDerivatives rows = LocalDerivatives.of(oracle, plan);
    if (rows == null
        || !(plan.model() instanceof LikelihoodModel)
        || plan.dimension() > Derivatives.MOST_COEFFICIENTS) {
      throw new MalformedException("this model has no information matrix, or too large a one");
    }
    double[] z = Packing.unpack(asked.getPoint(), plan.dimension());
    double[] basis =
        Packing.unpack(
            asked.getBasis(),
            asked.getBasis().isEmpty() ? 0 : Triangles.length(plan.features() + 1));
    double[] means = rows.information(z, basis, asked.getRobust());
    return VectorMath.finite(means)
        ? new Answer.Summands(new Quantities().put(Quantity.INFORMATION, means))
        : new Answer.NotFinite();
  }

  /** As {@link RowDerivatives#information}. */
  static double[] means(
      Rows rows, TrainingPlan plan, double[] z, double[] packedBasis, boolean robust) {
    LikelihoodModel model = (LikelihoodModel) plan.model();
    double[] means = new double[Derivatives.length(z.length, robust)];
    OrderedFactor basis =
        packedBasis.length == 0 ? null : new OrderedFactor(packedBasis, plan.features() + 1);
    if (rows.withholds(z)) {
      Arrays.fill(means, Double.NaN);
    } else if (rows.count() > 0) {
      RowParts parts =
          RowParts.of(
              rows.count(),
              means.length,
              means.length,
              model.couplesRows() ? rows.count() : LEAST_PART_ROWS);
      double[][] ofLane = new double[parts.count()][];
      rows.team()
          .inOrder(
              parts.count(),
              (part, lane) ->
                  ofLane[lane] =
                      new SiteInformation(rows, parts.start(part), parts.size(part), plan, basis)
                          .sums(model, z, robust)
                          .joined(),
              (part, lane) -> VectorMath.add(means, 1, ofLane[lane]));
      VectorMath.set(means, 1.0 / rows.count(), means);
    }
    return means;
  }

  private Derivatives sums(LikelihoodModel model, double[] z, boolean robust) {
    double[] scores = scores(z);
    double[] slopes = scores.clone();
    double loss = toSlopes(model, slopes);
    double constant = 0;
    double[] gradient = new double[z.length];
    for (int row = 0; row < count; row++) {
      constant +=
          model.likelihoodRest(
              outcomes.labels()[row], outcomes.givenWeight(row), scores[row * plan.outputs()]);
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
    double[] scores = new double[Math.multiplyExact(count, outputs)];
    for (int row = 0; row < count; row++) {
      int entries = rows.features(firstRow + row, columns, values);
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
    RowLoss loss = model.loss(plan.schema().target(), outcomes);
    int blockRows = model.couplesRows() ? count : RowLoss.MOST_BLOCK_ROWS;
    double sum = 0;
    for (int first = 0; first < count; first += blockRows) {
      int size = Math.min(blockRows, count - first);
      double[] block =
          Arrays.copyOfRange(scores, first * plan.outputs(), (first + size) * plan.outputs());
      sum += loss.apply(first, size, block);
      System.arraycopy(block, 0, scores, first * plan.outputs(), block.length);
    }
    return sum;
  }

  /** A row's intercept and features, in the basis. */
  private double[] read(int row) {
    Arrays.fill(x, 0);
    x[0] = 1;
    for (int e = rows.features(firstRow + row, columns, values) - 1; e >= 0; e--) {
      x[1 + columns[e]] = values[e];
    }
    if (basis != null) {
      basis.forward(x, 0);
    }
    return x;
  }
}
