package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.state.StateReader;
import dev.skiff.internal.state.StateWriter;
import java.util.ArrayList;
import java.util.List;

/** The L-BFGS inverse Hessian H: γM⁻¹, updated so that Hy = s for the latest pairs (s, y). */
final class InverseHessian {
  private record Pair(double[] s, double[] y, double curvature) {}

  private static final int MOST_PAIRS = 300;

  /** How much better than the present M a diagonal must explain the pairs, to replace it. */
  private static final double LEAST_GAIN = 0.3;

  private final int dimension;
  private final int capacity;
  private final List<Pair> pairs = new ArrayList<>();
  private final double[] weights;
  private Preconditioner preconditioner;
  private double gamma = 1;

  InverseHessian(int dimension) {
    this.dimension = dimension;
    capacity = HistoryLimits.pairs(dimension, Math.min(MOST_PAIRS, 4 * dimension + 8));
    weights = new double[capacity];
    preconditioner = Preconditioner.identity(dimension);
  }

  /**
   * Learns from a step s that changed the gradient by y, with ⟨s, y⟩ > 0. It spoils y, and returns
   * the cosine of the angle between Ms and y in the metric of M⁻¹.
   */
  double add(double[] s, double[] y) {
    Pair spare = pairs.size() == capacity ? pairs.remove(0) : null;
    Pair pair =
        new Pair(
            spare == null ? new double[dimension] : spare.s,
            spare == null ? new double[dimension] : spare.y,
            Vectors.dot(s, y));
    Vectors.copy(pair.s, s);
    Vectors.copy(pair.y, y);
    pairs.add(pair);
    double energy = preconditioner.energy(s);
    preconditioner.solve(y);
    gamma = scale(energy, Vectors.dot(pair.y, y));
    return pair.curvature / energy * gamma;
  }

  /**
   * ‖s‖/‖y‖ in M's metric. The usual ⟨s, y⟩/‖y‖² is smaller: it follows the stiff directions, which
   * a long memory already knows, while γ acts on the others.
   */
  private static double scale(double stepEnergy, double changeEnergy) {
    return Math.sqrt(stepEnergy) / Math.sqrt(changeEnergy);
  }

  private static double scale(Pair pair, Preconditioner metric, double[] scratch) {
    Vectors.copy(scratch, pair.y);
    metric.solve(scratch);
    return scale(metric.energy(pair.s), Vectors.dot(pair.y, scratch));
  }

  /** The mean log of the secant of the angle between Ms and y: 0 if M is a perfect model. */
  private double misfit(Preconditioner metric, double[] scratch) {
    double sum = 0;
    for (Pair pair : pairs) {
      sum += StrictMath.log(metric.energy(pair.s) / scale(pair, metric, scratch) / pair.curvature);
    }
    return sum / pairs.size();
  }

  /** Multiplies x by H. */
  void apply(double[] x) {
    for (int j = pairs.size() - 1; j >= 0; j--) {
      Pair pair = pairs.get(j);
      weights[j] = Vectors.dot(pair.s, x) / pair.curvature;
      Vectors.add(x, -weights[j], pair.y);
    }
    preconditioner.solve(x);
    Vectors.set(x, scale(), x);
    for (int j = 0; j < pairs.size(); j++) {
      Pair pair = pairs.get(j);
      Vectors.add(x, weights[j] - Vectors.dot(pair.y, x) / pair.curvature, pair.s);
    }
  }

  /** γ. */
  double scale() {
    return gamma;
  }

  /** Multiplies γ, where the steps have proved far too short or too long. */
  void rescale(double factor) {
    gamma *= factor;
  }

  int size() {
    return pairs.size();
  }

  Preconditioner preconditioner() {
    return preconditioner;
  }

  /**
   * Builds on another M. A full Hessian is newer than the pairs, and replaces them. A diagonal must
   * earn its place: on one-hot columns it scatters eigenvalues that were clustered, and does harm.
   */
  void offer(Preconditioner next) {
    if (pairs.isEmpty() && !next.full() && !next.lopsided()) {
      return;
    }
    if (next.full() || pairs.isEmpty()) {
      pairs.clear();
      preconditioner = next;
      gamma = 1;
      return;
    }
    double[] scratch = new double[dimension];
    if (next.lopsided()
        || preconditioner.lopsided()
        || misfit(preconditioner, scratch) - misfit(next, scratch) > LEAST_GAIN) {
      preconditioner = next;
      gamma = scale(pairs.get(pairs.size() - 1), next, scratch);
    }
  }

  void clear() {
    pairs.clear();
  }

  void save(StateWriter out) {
    int kept = Math.min(pairs.size(), HistoryLimits.savedPairs(dimension));
    out.number(gamma).integer(kept);
    for (Pair pair : pairs.subList(pairs.size() - kept, pairs.size())) {
      out.vector(pair.s).vector(pair.y).number(pair.curvature);
    }
    preconditioner.save(out);
  }

  void load(StateReader in) {
    gamma = in.number();
    for (int left = in.count(capacity); left > 0; left--) {
      pairs.add(new Pair(in.vector(dimension), in.vector(dimension), in.number()));
    }
    preconditioner = Preconditioner.load(in, dimension);
  }
}
