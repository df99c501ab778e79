package dev.skiff.internal.linear;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;

/**
 * The L-BFGS estimate H of an inverse Hessian: an initial matrix, updated so that Hy = s for the
 * latest pairs of a step s and the change y that it made in the gradient.
 */
public final class Lbfgs {
  /** A step, its change of gradient, and ⟨s, y⟩. The arrays are reused once the pair is dropped. */
  public record CurvaturePair(double[] s, double[] y, double curvature) {}

  private final List<CurvaturePair> pairs = new ArrayList<>();
  private final double[] weights;

  /** An estimate that keeps at most this many pairs. */
  public Lbfgs(int capacity) {
    weights = new double[capacity];
  }

  /** Copies in a pair with ⟨s, y⟩ above 0, and drops the oldest pair if there is no room. */
  public CurvaturePair add(double[] s, double[] y) {
    CurvaturePair oldest = pairs.size() == weights.length ? pairs.remove(0) : null;
    CurvaturePair pair =
        new CurvaturePair(
            oldest == null ? new double[s.length] : oldest.s,
            oldest == null ? new double[y.length] : oldest.y,
            VectorMath.dot(s, y));
    VectorMath.copy(pair.s, s);
    VectorMath.copy(pair.y, y);
    pairs.add(pair);
    return pair;
  }

  /**
   * Multiplies x by H, with the two-loop recursion.
   *
   * @param initial multiplies a vector by the initial matrix, in place
   */
  public void apply(double[] x, Consumer<double[]> initial) {
    for (int j = pairs.size() - 1; j >= 0; j--) {
      CurvaturePair pair = pairs.get(j);
      weights[j] = VectorMath.dot(pair.s, x) / pair.curvature;
      VectorMath.add(x, -weights[j], pair.y);
    }
    initial.accept(x);
    for (int j = 0; j < pairs.size(); j++) {
      CurvaturePair pair = pairs.get(j);
      VectorMath.add(x, weights[j] - VectorMath.dot(pair.y, x) / pair.curvature, pair.s);
    }
  }

  /**
   * Multiplies x by H with the usual initial matrix: ⟨s, y⟩/‖y‖² of the newest pair, times I.
   *
   * @param firstScale the multiple of I to use while there is no pair
   */
  public void apply(double[] x, double firstScale) {
    double scale =
        pairs.isEmpty() ? firstScale : newest().curvature / VectorMath.dot(newest().y, newest().y);
    apply(x, vector -> VectorMath.set(vector, scale, vector));
  }

  /** The pairs, oldest first. */
  public List<CurvaturePair> pairs() {
    return Collections.unmodifiableList(pairs);
  }

  public CurvaturePair newest() {
    return pairs.get(pairs.size() - 1);
  }

  public boolean isEmpty() {
    return pairs.isEmpty();
  }

  public void clear() {
    pairs.clear();
  }
}
