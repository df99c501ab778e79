package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.linear.Lbfgs;
import dev.skiff.internal.linear.Lbfgs.CurvaturePair;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import java.util.List;

/** The L-BFGS inverse Hessian H: γM⁻¹, updated so that Hy = s for the latest pairs (s, y). */
final class InverseHessian implements Persistent {

  private static final int MOST_PAIRS = 300;

  /** How much better than the present M a diagonal must explain the pairs, to replace it. */
  private static final double LEAST_GAIN = 0.3;

  private final int dimension;
  private final Lbfgs lbfgs;
  private Preconditioner preconditioner;
  private double gamma = 1;

  InverseHessian(int dimension) {
    this.dimension = dimension;
    lbfgs = new Lbfgs(HistoryLimits.pairs(dimension, Math.min(MOST_PAIRS, 4 * dimension + 8)));
    preconditioner = Preconditioner.identity(dimension);
  }

  /**
   * Learns from a step s that changed the gradient by y, with ⟨s, y⟩ > 0. It spoils y, and returns
   * the cosine of the angle between Ms and y in the metric of M⁻¹.
   */
  double add(double[] s, double[] y) {
    CurvaturePair pair = lbfgs.add(s, y);
    double energy = preconditioner.energy(s);
    preconditioner.solve(y);
    gamma = scale(energy, Vectors.dot(pair.y(), y));
    return pair.curvature() / energy * gamma;
  }

  /**
   * ‖s‖/‖y‖ in M's metric. The usual ⟨s, y⟩/‖y‖² is smaller: it follows the stiff directions, which
   * a long memory already knows, while γ acts on the others.
   */
  private static double scale(double stepEnergy, double changeEnergy) {
    return Math.sqrt(stepEnergy) / Math.sqrt(changeEnergy);
  }

  private static double scale(CurvaturePair pair, Preconditioner metric, double[] scratch) {
    Vectors.copy(scratch, pair.y());
    metric.solve(scratch);
    return scale(metric.energy(pair.s()), Vectors.dot(pair.y(), scratch));
  }

  /** The mean log of the secant of the angle between Ms and y: 0 if M is a perfect model. */
  private double misfit(Preconditioner metric, double[] scratch) {
    double sum = 0;
    for (CurvaturePair pair : lbfgs.pairs()) {
      sum +=
          StrictMath.log(metric.energy(pair.s()) / scale(pair, metric, scratch) / pair.curvature());
    }
    return sum / size();
  }

  /** Multiplies x by H. */
  void apply(double[] x) {
    lbfgs.apply(
        x,
        vector -> {
          preconditioner.solve(vector);
          Vectors.set(vector, gamma, vector);
        });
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
    return lbfgs.pairs().size();
  }

  Preconditioner preconditioner() {
    return preconditioner;
  }

  /**
   * Builds on another M. A full Hessian is newer than the pairs, and replaces them. A diagonal must
   * earn its place: on one-hot columns it scatters eigenvalues that were clustered, and does harm.
   */
  void offer(Preconditioner next) {
    if (lbfgs.isEmpty() && !next.full() && !next.lopsided()) {
      return;
    }
    if (next.full() || lbfgs.isEmpty()) {
      lbfgs.clear();
      preconditioner = next;
      gamma = 1;
      return;
    }
    double[] scratch = new double[dimension];
    if (next.lopsided()
        || preconditioner.lopsided()
        || misfit(preconditioner, scratch) - misfit(next, scratch) > LEAST_GAIN) {
      preconditioner = next;
      gamma = scale(lbfgs.newest(), next, scratch);
    }
  }

  void clear() {
    lbfgs.clear();
  }

  @Override
  public void persist(Fields fields) {
    gamma = fields.number("gamma", gamma);
    List<CurvaturePair> pairs = lbfgs.pairs();
    List<CurvaturePair> newest =
        pairs.subList(
            Math.max(0, pairs.size() - HistoryLimits.savedPairs(dimension)), pairs.size());
    CurvaturePair blank = new CurvaturePair(new double[dimension], new double[dimension], 0);
    List<CurvaturePair> saved =
        fields.list(
            "pairs",
            newest,
            blank,
            (item, pair) ->
                new CurvaturePair(item.vector("s", pair.s()), item.vector("y", pair.y()), 0));
    if (fields.loading()) {
      List.copyOf(saved).forEach(pair -> lbfgs.add(pair.s(), pair.y()));
    }
    fields.group(
        "preconditioner", group -> preconditioner = preconditioner.persisted(group, dimension));
  }
}
