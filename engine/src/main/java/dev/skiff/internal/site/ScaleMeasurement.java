package dev.skiff.internal.site;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.RowScales;
import dev.skiff.internal.random.SeededStream;
import java.util.Arrays;
import java.util.PriorityQueue;

/** Measures a site's {@link RowScales}. */
final class ScaleMeasurement {
  /** A step size needs the top eigenvalue only roughly. */
  private static final int POWER_ITERATIONS = 30;

  /** The length of the step in a finite difference. */
  private static final double NUDGE = 1e-4;

  private ScaleMeasurement() {}

  static RowScales measure(Oracle oracle, TrainingPlan plan) {
    Rows rows = oracle.rows();
    double mean = 1;
    double greatest = 1;
    if (rows != null) {
      int[] columns = new int[plan.features()];
      double[] values = new double[plan.features()];
      PriorityQueue<Double> largest = new PriorityQueue<>();
      for (int row = 0; row < rows.count(); row++) {
        double square = VectorMath.dot(values, 0, values, 0, rows.features(row, columns, values));
        mean += square / rows.count();
        largest.add(1 + square);
        if (largest.size() > rows.leastGroup()) {
          largest.remove();
        }
      }
      // Under a policy, the bound on one row is the sum over a whole group of the largest.
      greatest = Math.max(1, largest.stream().mapToDouble(Double::doubleValue).sum());
    }
    OperatorBounds constants = oracle.constants();
    double smoothness;
    if (constants != null) {
      smoothness = constants.cocoercivity();
    } else {
      smoothness = rows != null ? mean + plan.l2() : curvatureAtZero(oracle, plan.dimension());
    }
    BadInputException.check(
        smoothness + greatest < 1e300,
        "the data is too large to derive a step from; scale it down");
    // The largest row is one record, so only its order of magnitude leaves the site.
    double bound = Math.scalb(1.0, Math.getExponent(Math.nextDown(greatest)) + 1);
    return new RowScales(smoothness > 0 ? smoothness : 1, mean, bound);
  }

  /** The Hessian's top eigenvalue, by power iteration on differences of gradients. */
  private static double curvatureAtZero(Oracle oracle, int dimension) {
    double[] origin = new double[dimension];
    double[] probe = new double[dimension];
    double[] change = new double[dimension];
    oracle.evaluate(probe, origin);
    SeededStream random = new SeededStream(0, 0, "");
    Arrays.setAll(change, j -> random.nextDouble() - 0.5);
    for (int i = 0; i < POWER_ITERATIONS && VectorMath.norm(change) > 0; i++) {
      VectorMath.set(probe, NUDGE / VectorMath.norm(change), change);
      oracle.evaluate(probe, change);
      VectorMath.difference(change, change, origin);
    }
    return VectorMath.norm(change) / NUDGE;
  }
}
