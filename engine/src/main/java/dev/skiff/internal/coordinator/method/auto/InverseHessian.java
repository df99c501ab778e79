package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.linear.Lbfgs;
import dev.skiff.internal.linear.Lbfgs.CurvaturePair;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import java.util.List;

/** The L-BFGS inverse Hessian H: γM⁻¹, updated so that Hy = s for the latest pairs (s, y). */
final class InverseHessian implements Persistent {
  // A pair costs no upload, so the memory is long. These bound the coordinator's work in a step.
  private static final int MOST_PAIRS = 300;
  private static final int PAIRS_PER_DIMENSION = 4;
  // A diagonal can do harm, so it must lower the misfit by this much to replace the present M.
  private static final double LEAST_GAIN = 0.3;

  private final int dimension;
  private final Lbfgs lbfgs;
  Preconditioner preconditioner;

  /** γ. The search rescales it where the steps have proved far too short or too long. */
  double gamma = 1;

  InverseHessian(int dimension) {
    this.dimension = dimension;
    lbfgs = new Lbfgs(HistoryLimits.pairs(dimension, PAIRS_PER_DIMENSION, MOST_PAIRS));
    preconditioner = Preconditioner.identity(dimension);
  }

  /**
   * Adds a step s that changed the gradient by y, with ⟨s, y⟩ > 0. It overwrites y, and returns the
   * cosine of the angle between Ms and y in the metric of M⁻¹.
   */
  double add(double[] s, double[] y) {
    CurvaturePair pair = lbfgs.add(s, y);
    double squaredNorm = preconditioner.squaredNorm(s);
    gamma = scale(pair, squaredNorm, preconditioner, y);
    return pair.curvature() / squaredNorm * gamma;
  }

  /**
   * ‖s‖/‖y‖ in M's metric, given sᵀMs. The usual ⟨s, y⟩/‖y‖² is smaller: it follows the stiff
   * directions, which a long memory already covers, while γ acts on the others.
   */
  private static double scale(
      CurvaturePair pair, double squaredNorm, Preconditioner metric, double[] scratch) {
    VectorMath.copy(scratch, pair.y());
    metric.solve(scratch);
    return Math.sqrt(squaredNorm) / Math.sqrt(VectorMath.dot(pair.y(), scratch));
  }

  /** The mean of −log cos of the angle between Ms and y: 0 if M is a perfect model. */
  private double misfit(Preconditioner metric, double[] scratch) {
    double sum = 0;
    for (CurvaturePair pair : lbfgs.pairs()) {
      double squaredNorm = metric.squaredNorm(pair.s());
      double scale = scale(pair, squaredNorm, metric, scratch);
      sum += StrictMath.log(squaredNorm / scale / pair.curvature());
    }
    return sum / size();
  }

  /** Multiplies x by H. */
  void apply(double[] x) {
    lbfgs.apply(
        x,
        vector -> {
          preconditioner.solve(vector);
          VectorMath.set(vector, gamma, vector);
        });
  }

  /** The curvature that H assumes outside its pairs, or NaN if M is not the identity. */
  double typicalCurvature() {
    return preconditioner.full() || preconditioner.diagonal().length > 0 ? Double.NaN : 1 / gamma;
  }

  int size() {
    return lbfgs.pairs().size();
  }

  /**
   * Takes another M if it is likely to help, and says whether it did. A full Hessian is newer than
   * the pairs, and replaces them. A diagonal must be badly scaled or fit the pairs better, because
   * on one-hot columns it scatters eigenvalues that were clustered.
   */
  boolean offer(Preconditioner next) {
    if (next.full() || (lbfgs.isEmpty() && next.badlyScaled())) {
      lbfgs.clear();
      preconditioner = next;
      gamma = 1;
      return true;
    }
    double[] scratch = new double[dimension];
    if (!lbfgs.isEmpty()
        && (next.badlyScaled()
            || preconditioner.badlyScaled()
            || misfit(preconditioner, scratch) - misfit(next, scratch) > LEAST_GAIN)) {
      preconditioner = next;
      gamma = scale(lbfgs.newest(), next.squaredNorm(lbfgs.newest().s()), next, scratch);
      return true;
    }
    return false;
  }

  void clear() {
    lbfgs.clear();
  }

  @Override
  public void persist(Fields fields) {
    gamma = fields.number("gamma", gamma);
    CurvaturePair blank = new CurvaturePair(new double[dimension], new double[dimension], 0);
    List<CurvaturePair> saved =
        fields.list(
            "pairs",
            HistoryLimits.toSave(lbfgs.pairs(), dimension),
            blank,
            (item, pair) ->
                new CurvaturePair(item.vector("s", pair.s()), item.vector("y", pair.y()), 0));
    if (fields.loading()) {
      saved.forEach(pair -> lbfgs.add(pair.s(), pair.y()));
    }
    fields.group(
        "preconditioner", group -> preconditioner = preconditioner.persisted(group, dimension));
  }
}
