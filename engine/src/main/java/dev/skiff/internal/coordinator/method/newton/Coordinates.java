package dev.skiff.internal.coordinator.method.newton;

import dev.skiff.internal.data.SiteRole;
import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Cholesky.PivotRule;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import java.util.Arrays;
import java.util.BitSet;
import java.util.function.IntPredicate;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;

/**
 * The coordinates in which the sites give their derivatives: for each output the intercept and then
 * the features, without those that depend on earlier ones.
 *
 * <p>A Hessian has the square of the design's condition number, so summing it loses twice the
 * digits. If the first one shows nearly dependent columns, its factor becomes the basis of the
 * rows, in which they are nearly orthonormal. That gives the accuracy of a QR decomposition of the
 * pooled rows.
 */
final class Coordinates implements Persistent {
  // These are shares of a column's sum of squares that the earlier columns leave unexplained.
  /** Above this, the features' own basis gives ten digits of the standard errors. */
  private static final double WELL_CONDITIONED = 1e-6;

  /** Below this, the first Hessian shows only rounding error. */
  private static final double UNRESOLVED = 1e-12;

  /** R leaves a column out below this, which is the square of its tolerance. */
  private static final double ESTIMABLE = 1e-14;

  /** Below this, a column is a combination of the others to the last digits of a float64. */
  private static final double ALIASED = 1e-22;

  private final TrainingPlan plan;
  private final int width;

  /**
   * The places of the intercept, if the fit has none, and of the offsets. They are left out as
   * dependent ones are.
   */
  private final BitSet fixed = new BitSet();

  /** Whether the first Hessian has come, and whether the basis has since become the final one. */
  private boolean seen;

  boolean settled;
  private boolean identity = true;

  /** The first output's block of the first Hessian, as a packed triangle. */
  private double[] gram;

  private Cholesky basis;

  /**
   * A feature that is too near the others to estimate, and yet is no combination of them; or −1.
   */
  int illConditioned = -1;

  Coordinates(TrainingPlan plan) {
    this.plan = plan;
    width = plan.features() + 1;
    gram = new double[Triangles.length(width)];
    basis = Cholesky.unpack(gram);
    fixed.set(
        0,
        !plan.rowModel().trainsIntercept()
            || !plan.schema().keepsIntercept()
            || plan.siteRole() == SiteRole.OWN_INTERCEPT);
    Arrays.stream(plan.schema().offsets()).forEach(feature -> fixed.set(feature + 1));
  }

  /** Whether a coordinate is no parameter of the fit at all. */
  boolean isFixed(int coordinate) {
    return fixed.get(coordinate % width);
  }

  /**
   * The point at which a fit starts. Only the offsets have coefficients, which are 1 in the data's
   * units.
   */
  double[] start() {
    double[] z = new double[plan.dimension()];
    Arrays.stream(plan.schema().offsets())
        .forEach(feature -> z[feature] = plan.schema().scales()[feature]);
    return z;
  }

  /** The basis as a query takes it. */
  double[] toSend() {
    return identity ? new double[0] : basis.packed();
  }

  /**
   * Takes the Hessian at z = 0 in the present basis, and says whether that basis is the final one.
   */
  boolean settle(double[] hessian) {
    if (!seen) {
      seen = true;
      gram = Arrays.copyOf(hessian, gram.length);
      basis = factorOfGram(j -> true);
      identity =
          IntStream.range(0, width)
              .allMatch(
                  j ->
                      fixed.get(j)
                          || basis.pivot(j) * basis.pivot(j) >= WELL_CONDITIONED * squares(j));

      settled = identity;
      return identity;
    }
    Cholesky provisional = basis;
    Cholesky exact =
        Cholesky.of(
            hessian,
            width,
            (j, remainder) -> {
              double share = remainder * provisional.pivot(j) * provisional.pivot(j) / squares(j);
              if (illConditioned < 0 && share > ALIASED && share < ESTIMABLE) {
                illConditioned = j - 1;
              }
              return share >= ESTIMABLE ? remainder : 0;
            });
    settled = true;
    basis = factorOfGram(j -> exact.pivot(j) > 0);
    return Arrays.equals(basis.packed(), provisional.packed());
  }

  /**
   * The rows' curvatures change with z, and can make a Hessian ill-conditioned later, as when an
   * outlier is fitted. This then moves to a basis in which its first block is the identity, and
   * says so.
   */
  boolean refine(double[] hessian) {
    IntPredicate kept = j -> basis.pivot(j) != 0;
    double[] diagonal = new double[width];
    Arrays.setAll(diagonal, j -> Triangles.diagonal(hessian, j));
    PivotRule rule =
        (j, left) ->
            kept.test(j) ? Math.max(left, UNRESOLVED * diagonal[j] + Double.MIN_NORMAL) : 0;
    Cholesky change = Cholesky.of(hessian, width, rule);
    if (IntStream.range(0, width)
        .filter(kept)
        .allMatch(j -> change.pivot(j) * change.pivot(j) >= WELL_CONDITIONED * diagonal[j])) {
      return false;
    }
    basis = identity ? change : basis.times(change);
    identity = false;
    return true;
  }

  /**
   * The curvature along a change of z that the loss had at z = 0, up to a factor for several
   * outputs.
   */
  double firstCurvature(double[] step) {
    double sum = 0;
    double[] reordered = new double[width];
    for (int start = 0; start < step.length; start += width) {
      reordered[0] = step[start + width - 1];
      System.arraycopy(step, start, reordered, 1, width - 1);
      sum += Triangles.quadraticForm(gram, reordered);
    }
    return sum;
  }

  private Cholesky factorOfGram(IntPredicate kept) {
    return Cholesky.of(
        gram,
        width,
        (j, remainder) ->
            kept.test(j) && !fixed.get(j) && squares(j) > 0
                ? Math.max(remainder, UNRESOLVED * squares(j))
                : 0);
  }

  /** The first Hessian's diagonal entry for the intercept, at 0, or a feature. */
  double squares(int place) {
    return Triangles.diagonal(gram, place);
  }

  /**
   * Whether a coordinate is estimated. Where only differences of scores count, the first class's
   * are not.
   */
  boolean isFree(int coordinate) {
    boolean reference =
        coordinate < width && plan.model() instanceof SmoothModel smooth && smooth.shiftInvariant();
    return !reference && basis.pivot(coordinate % width) > 0;
  }

  /** The number of coordinates that are estimated. */
  int parameters() {
    return (int) IntStream.range(0, plan.dimension()).filter(this::isFree).count();
  }

  /** The change of z that a step in these coordinates makes. */
  double[] toPoint(double[] step) {
    return reordered(step, basis::backward);
  }

  /** The gradient in z, given the one in these coordinates. */
  double[] toGradient(double[] gradient) {
    double[] ofParameters = new double[gradient.length];
    Arrays.setAll(ofParameters, i -> isFixed(i) ? 0 : gradient[i]);
    return reordered(ofParameters, basis::multiply);
  }

  private double[] reordered(double[] vector, ObjIntConsumer<double[]> change) {
    double[] changed = vector.clone();
    double[] result = new double[vector.length];
    for (int start = 0; start < vector.length; start += width) {
      if (!identity) {
        change.accept(changed, start);
      }
      System.arraycopy(changed, start + 1, result, start, width - 1);
      result[start + width - 1] = changed[start];
    }
    return result;
  }

  @Override
  public void persist(Fields fields) {
    seen = fields.flag("seen", seen);
    settled = fields.flag("settled", settled);
    identity = fields.flag("identity", identity);
    gram = fields.vector("gram", gram);
    basis = Cholesky.unpack(fields.vector("basis", basis.packed()));
  }
}
