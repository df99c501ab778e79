package dev.skiff.internal.coordinator.method.oneexchange;

import dev.skiff.internal.coordinator.method.oneexchange.WhitenedBasis.Eigenpair;
import dev.skiff.internal.linear.VectorMath;
import java.util.Arrays;
import java.util.List;

/**
 * Fits q(u) = c + gᵀu + ½uᵀHu to noisy losses by weighted least squares, and finds its minimum.
 *
 * <p>u is the point in the {@link WhitenedBasis} of the visits, which keeps the fit well
 * conditioned. Along each eigenvector of H the result moves from a fallback point to the minimum of
 * q, unless the curvature is not clearly positive, or the minimum lies far outside the visits and
 * the fit is not exact. So it is never a saddle of q, nor a point that noise has thrown far off.
 */
final class QuadraticFit {
  // A fit costs its points times unknowns², so it grows as d⁶. These keep it to a few seconds.
  static final int MOST_DIMENSIONS = 40;
  private static final double MOST_WORK = 3e9;
  // The standard errors by which a curvature must exceed zero.
  private static final double SIGNIFICANCE = 2;
  // How far from the visits' centre to trust a noisy fit, in units of the farthest visit.
  private static final double TRUST_RADIUS = 2;
  // A curvature known to this relative error can be followed any distance.
  private static final double EXACT = 1e-4;
  // With fewer points to spare than this, small residuals may be luck.
  private static final int SPARE_POINTS = 3;
  // A curvature below this share of the losses' range is rounding error.
  private static final double FLAT = 1e-11;

  /** The minimum, and the number of directions in which it is the fallback instead. */
  record Minimum(double[] point, int fallbacks) {}

  private QuadraticFit() {}

  static int unknowns(int dimension) {
    return (dimension + 1) * (dimension + 2) / 2;
  }

  static int mostPoints(int dimension) {
    return (int) (MOST_WORK / unknowns(dimension) / unknowns(dimension));
  }

  static Minimum minimise(Visits visits, double[] fallback) {
    WhitenedBasis basis = WhitenedBasis.of(visits.points());
    int d = basis.axes().size();
    if (d == 0) {
      return new Minimum(fallback, fallback.length);
    }
    double[][] whitened =
        Arrays.stream(visits.points()).map(basis::whiten).toArray(double[][]::new);
    LeastSquares fit = regress(visits, whitened);
    double[] slope = Arrays.copyOfRange(fit.solution, 1, 1 + d);
    List<Eigenpair> axes = WhitenedBasis.eigen(hessian(fit.solution, d));
    double[] errors =
        fit.standardErrors(
            axes.stream().map(axis -> curvatureAlong(axis.direction())).toArray(double[][]::new));
    boolean checked = whitened.length - unknowns(d) >= SPARE_POINTS;
    double[] from = basis.whiten(fallback);
    double[] point = fallback.clone();
    int fallbacks = point.length;
    for (int k = 0; k < axes.size(); k++) {
      double curvature = axes.get(k).value();
      double[] direction = axes.get(k).direction();
      double minimum = -VectorMath.dot(slope, direction) / curvature;
      boolean convex = curvature > Math.max(FLAT, SIGNIFICANCE * errors[k]);
      boolean exact = checked && errors[k] <= EXACT * curvature;
      if (convex && (exact || Math.abs(minimum) <= TRUST_RADIUS * extent(whitened, direction))) {
        basis.move(point, minimum - VectorMath.dot(from, direction), direction);
        fallbacks--;
      }
    }
    return new Minimum(point, fallbacks);
  }

  /** Fits the losses, shifted and scaled to [0, 1], which leaves the minimum where it is. */
  private static LeastSquares regress(Visits visits, double[][] whitened) {
    var losses = Arrays.stream(visits.losses()).summaryStatistics();
    double range = Math.max(Double.MIN_NORMAL, losses.getMax() - losses.getMin());
    double total = Arrays.stream(visits.weights()).sum();
    int unknowns = unknowns(whitened[0].length);
    return new LeastSquares(
        whitened.length,
        unknowns,
        i -> {
          double[] row = Arrays.copyOf(terms(whitened[i]), unknowns + 1);
          row[unknowns] = (visits.losses()[i] - losses.getMin()) / range;
          VectorMath.set(row, Math.sqrt(visits.weights()[i] / total), row);
          return row;
        });
  }

  /** What multiplies c, g and the lower triangle of H in q(u). */
  private static double[] terms(double[] u) {
    double[] terms = new double[unknowns(u.length)];
    terms[0] = 1;
    System.arraycopy(u, 0, terms, 1, u.length);
    int at = 1 + u.length;
    for (int j = 0; j < u.length; j++) {
      for (int k = 0; k <= j; k++) {
        terms[at++] = j == k ? u[j] * u[j] / 2 : u[j] * u[k];
      }
    }
    return terms;
  }

  /** What multiplies c, g and the lower triangle of H in vᵀHv. */
  private static double[] curvatureAlong(double[] v) {
    double[] terms = terms(v);
    Arrays.fill(terms, 0, 1 + v.length, 0);
    VectorMath.set(terms, 2, terms);
    return terms;
  }

  private static double[][] hessian(double[] coefficients, int d) {
    double[][] hessian = new double[d][d];
    int at = 1 + d;
    for (int j = 0; j < d; j++) {
      for (int k = 0; k <= j; k++) {
        hessian[j][k] = coefficients[at];
        hessian[k][j] = coefficients[at++];
      }
    }
    return hessian;
  }

  private static double extent(double[][] whitened, double[] direction) {
    return Arrays.stream(whitened)
        .mapToDouble(u -> Math.abs(VectorMath.dot(u, direction)))
        .reduce(0, Math::max);
  }
}
