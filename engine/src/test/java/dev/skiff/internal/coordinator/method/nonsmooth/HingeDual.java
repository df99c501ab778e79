package dev.skiff.internal.coordinator.method.nonsmooth;

import dev.skiff.internal.linear.VectorMath;
import dev.skiff.testing.PlainSite;

/** An independent solver for the hinge: Platt's SMO on the dual, by the most violating pair. */
public final class HingeDual {
  private HingeDual() {}

  /** The value of a nearly optimal dual point, which no primal objective can be below. */
  public static double lowerBound(PlainSite data) {
    double[][] x = data.x();
    double[] y = data.y();
    double cap = 1 / (data.plan().l2() * y.length);
    // Each is α·y, within [0, cap] or [−cap, 0], and they sum to 0.
    double[] signed = new double[y.length];
    double[] w = new double[x[0].length];
    double[] apart = new double[w.length];
    while (true) {
      int up = 0;
      int down = 0;
      double most = Double.NEGATIVE_INFINITY;
      double least = Double.POSITIVE_INFINITY;
      for (int i = 0; i < y.length; i++) {
        double gain = y[i] - VectorMath.dot(w, x[i]);
        if (gain > most && signed[i] < Math.max(0, cap * y[i]) - 1e-14) {
          most = gain;
          up = i;
        }
        if (gain < least && signed[i] > Math.min(0, cap * y[i]) + 1e-14) {
          least = gain;
          down = i;
        }
      }
      if (most - least < 1e-7) {
        return data.plan().l2() * (VectorMath.dot(signed, y) - VectorMath.dot(w, w) / 2);
      }
      VectorMath.difference(apart, x[up], x[down]);
      double room =
          Math.min(
              Math.max(0, cap * y[up]) - signed[up], signed[down] - Math.min(0, cap * y[down]));
      double move = Math.min(room, (most - least) / VectorMath.dot(apart, apart));
      signed[up] += move;
      signed[down] -= move;
      VectorMath.add(w, move, apart);
    }
  }
}
