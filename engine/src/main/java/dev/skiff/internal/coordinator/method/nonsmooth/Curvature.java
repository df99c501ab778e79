package dev.skiff.internal.coordinator.method.nonsmooth;

import dev.skiff.internal.linear.Vectors;
import java.util.ArrayList;
import java.util.List;

/** L-BFGS's estimate of the inverse Hessian, from exact gradients. */
final class Curvature {
  private static final int MOST_PAIRS = 200;
  private static final int FEWEST_PAIRS = 3;
  private static final int MOST_BYTES = 32 << 20;

  private record Pair(double[] move, double[] change, double product) {}

  private final List<Pair> pairs = new ArrayList<>();
  private final int capacity;

  Curvature(int dimension) {
    int fitting = MOST_BYTES / (2 * Double.BYTES * dimension);
    capacity = Math.max(FEWEST_PAIRS, Math.min(MOST_PAIRS, fitting));
  }

  /** Learns that a move changed the gradient by so much. It keeps the arrays. */
  void add(double[] move, double[] change) {
    double product = Vectors.dot(move, change);
    if (product > 0) {
      if (pairs.size() == capacity) {
        pairs.remove(0);
      }
      pairs.add(new Pair(move, change, product));
    }
  }

  boolean isEmpty() {
    return pairs.isEmpty();
  }

  void clear() {
    pairs.clear();
  }

  /** −H⁻¹g by the two-loop recursion, or with nothing learnt the unit vector downhill. */
  double[] direction(double[] gradient) {
    double[] direction = new double[gradient.length];
    Vectors.set(direction, isEmpty() ? -1 / Vectors.norm(gradient) : -1, gradient);
    double[] shares = new double[pairs.size()];
    for (int i = pairs.size() - 1; i >= 0; i--) {
      Pair pair = pairs.get(i);
      shares[i] = Vectors.dot(pair.move, direction) / pair.product;
      Vectors.add(direction, -shares[i], pair.change);
    }
    if (!isEmpty()) {
      Pair last = pairs.get(pairs.size() - 1);
      Vectors.set(direction, last.product / Vectors.dot(last.change, last.change), direction);
    }
    for (int i = 0; i < pairs.size(); i++) {
      Pair pair = pairs.get(i);
      double back = Vectors.dot(pair.change, direction) / pair.product;
      Vectors.add(direction, shares[i] - back, pair.move);
    }
    return direction;
  }
}
