package dev.skiff.internal.statistic;

import dev.skiff.internal.linear.OuterProducts;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.TrainingPlan;
import java.nio.DoubleBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Minus the log likelihood of a model with a random intercept, with its first and second
 * derivatives. The coordinates are those of an {@link InformationMatrix}, then the deviation, and
 * then the logarithm of the precision.
 *
 * <p>A site's likelihood is the mean of exp(−F(u)) over a standard normal u, where F is the
 * precision times its loss with {@code deviation · u} added to every score. Over the posterior of
 * u, the gradient is the mean of F's, and the Hessian is the mean of F's less the covariance of its
 * gradient (Louis, 1982). The integrals use the trapezoid rule about the posterior's mode, whose
 * error falls exponentially for so smooth a function.
 *
 * @param logPrecision of a linear model's residuals, and otherwise 0
 */
public record MarginalInformation(
    double[] point, double[] basis, double deviation, double logPrecision) implements Statistic {
  /**
   * The nodes' spacing in posterior deviations, at which the rule's error on a normal density is
   * below rounding.
   */
  private static final double SPACING = 0.7;

  /**
   * The nodes on each side. They reach 12 deviations, since the posterior of a site with no events
   * has a long tail.
   */
  private static final int NODES_EACH_SIDE = 17;

  /** A node with less of the posterior than this changes no sum. */
  private static final double NEGLIGIBLE_SHARE = 1e-18;

  @Override
  public String name() {
    return "marginal_information";
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    ShiftedRows.requireFits(plan);
    var unused = new InformationMatrix(point, basis, false).layout(plan);
    return Layout.EMPTY
        .with("loss", NumberKind.CANCELLING, 1)
        .with("constant", NumberKind.CANCELLING, 1)
        .with("gradient", NumberKind.CANCELLING, point.length + 2L)
        .with("hessian", NumberKind.SYMMETRIC_MATRIX, Triangles.length(point.length + 2));
  }

  @Override
  public void measure(SiteData site, Sums into) {
    if (site.profile().rows() == 0) {
      return;
    }
    double precision = StrictMath.exp(logPrecision) * site.plan().schema().design().meanWeight();
    double stiffness = Math.min(Double.MAX_VALUE, 1 / (precision * deviation * deviation));
    InterceptSearch.BestShift best = new InterceptSearch(site, point).least(stiffness);
    if (best == null) {
      into.withhold();
      return;
    }
    double mode = best.shift() == 0 ? 0 : best.shift() / deviation;
    double spacing = SPACING / Math.sqrt(1 + best.sums().number("curvature") / stiffness);
    double[] nodes =
        IntStream.rangeClosed(-NODES_EACH_SIDE, NODES_EACH_SIDE)
            .mapToDouble(k -> mode + k * spacing)
            .toArray();
    double[] losses =
        site.sum(new NodeSums(point, basis, deviation, nodes, new double[0])).field("losses");
    double[] shares = new double[nodes.length];
    Arrays.setAll(shares, k -> precision * losses[k] + nodes[k] * nodes[k] / 2);
    double least = Arrays.stream(shares).min().orElseThrow();
    Arrays.setAll(shares, k -> StrictMath.exp(least - shares[k]));
    double total = Arrays.stream(shares).sum();
    into.field("loss")[0] = least - StrictMath.log(total * spacing / Math.sqrt(2 * Math.PI));
    int[] kept =
        IntStream.range(0, nodes.length).filter(k -> shares[k] > NEGLIGIBLE_SHARE).toArray();
    if (kept.length == 0) {
      into.withhold();
      return;
    }
    NodeSums posterior =
        new NodeSums(
            point,
            basis,
            deviation,
            Arrays.stream(kept).mapToDouble(k -> nodes[k]).toArray(),
            Arrays.stream(kept).mapToDouble(k -> shares[k] / total).toArray());
    addDerivatives(site.sum(posterior), posterior.shares(), precision, into);
  }

  /**
   * F is its own derivative in the logarithm of the precision, so that row of F's Hessian is its
   * gradient.
   */
  private void addDerivatives(Sums atNodes, double[] shares, double precision, Sums into) {
    int width = point.length + 1;
    double[] mean = into.field("gradient");
    double[][] gradients = new double[shares.length][width + 1];
    for (int k = 0; k < shares.length; k++) {
      System.arraycopy(atNodes.field("gradients"), k * width, gradients[k], 0, width);
      gradients[k][width] = atNodes.field("losses")[k];
      VectorMath.set(gradients[k], precision, gradients[k]);
      VectorMath.add(mean, shares[k], gradients[k]);
    }
    OuterProducts covariance = new OuterProducts(width + 1);
    for (int k = 0; k < shares.length; k++) {
      VectorMath.add(gradients[k], -1, mean);
      covariance.add(0, 0, shares[k], gradients[k]);
    }
    double[] hessian = into.field("hessian");
    DoubleBuffer.wrap(hessian)
        .put(Arrays.stream(atNodes.field("hessian")).map(sum -> precision * sum).toArray())
        .put(mean);
    VectorMath.add(hessian, -1, covariance.packed());
    into.field("constant")[0] = atNodes.number("constant");
  }
}
