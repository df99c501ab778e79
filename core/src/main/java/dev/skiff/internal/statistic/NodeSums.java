package dev.skiff.internal.statistic;

import dev.skiff.internal.linear.OuterProducts;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.LikelihoodModel;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.plan.TrainingPlan;
import java.nio.DoubleBuffer;
import java.util.Arrays;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * A site's sums at the nodes u of a quadrature, at each of which every score is moved by {@code
 * deviation · u}. They stay at the site. The coordinates are those of an {@link InformationMatrix},
 * and then the deviation.
 *
 * @param shares the nodes' weights in the mean of their Hessians. If there are none, only the
 *     losses are summed.
 */
record NodeSums(double[] point, double[] basis, double deviation, double[] nodes, double[] shares)
    implements RowStatistic {
  @Override
  public String name() {
    return "node_sums";
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    return Layout.EMPTY
        .with("losses", NumberKind.REAL, nodes.length)
        .with("constant", NumberKind.REAL, 1)
        .with("gradients", NumberKind.CANCELLING, shares.length * (point.length + 1L))
        .with(
            "hessian",
            NumberKind.SYMMETRIC_MATRIX,
            shares.length == 0 ? 0 : Triangles.length(point.length + 1));
  }

  @Override
  public void add(RowBlock rows, Sums into) {
    double[] scores = rows.scores(point);
    double[][] slopes = new double[shares.length][];
    // For each row, the mean over the nodes of its curvature times 1, u and u².
    double[][] curvatures = new double[3][scores.length];
    for (int k = 0; k < nodes.length; k++) {
      ShiftedRows shifted = ShiftedRows.of(rows, scores, deviation * nodes[k], shares.length > 0);
      into.field("losses")[k] = shifted.loss();
      if (shares.length > 0) {
        slopes[k] = shifted.slopes();
        for (int power = 0; power < curvatures.length; power++) {
          VectorMath.add(
              curvatures[power], shares[k] * Math.pow(nodes[k], power), shifted.curvatures());
        }
      }
    }
    if (shares.length > 0) {
      addDerivatives(rows, slopes, curvatures, into);
      LikelihoodModel model = (LikelihoodModel) rows.plan().model();
      Outcomes outcomes = rows.outcomes();
      into.field("constant")[0] =
          IntStream.range(0, scores.length)
              .mapToDouble(
                  row ->
                      model.likelihoodRest(
                          outcomes.labels()[row], outcomes.givenWeight(row), scores[row]))
              .sum();
    }
  }

  private void addDerivatives(RowBlock rows, double[][] slopes, double[][] curvatures, Sums into) {
    int width = point.length;
    IntFunction<double[]> inBasis = new InformationMatrix(point, basis, false).inBasis(rows);
    OuterProducts products = new OuterProducts(width);
    double[] lastRow = new double[width];
    double[] gradients = into.field("gradients");
    for (int row = 0; row < rows.count(); row++) {
      double[] x = inBasis.apply(row);
      products.add(0, 0, curvatures[0][row], x);
      VectorMath.add(lastRow, curvatures[1][row], x);
      for (int k = 0; k < nodes.length; k++) {
        for (int j = 0; j < width; j++) {
          gradients[k * (width + 1) + j] += slopes[k][row] * x[j];
        }
        gradients[k * (width + 1) + width] += slopes[k][row] * nodes[k];
      }
    }
    DoubleBuffer.wrap(into.field("hessian"))
        .put(products.packed())
        .put(lastRow)
        .put(Arrays.stream(curvatures[2]).sum());
  }
}
