package dev.skiff.internal.data;

import dev.skiff.internal.linear.VectorMath;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * The basis that R's {@code ns} gives a spline, so that the coefficients are R's too. It takes the
 * cubic B-splines without the first, and reflects them twice, so that all but two have no second
 * derivative at the boundaries. It leaves those two out. Beyond the boundaries it is linear.
 */
final class SplineBasis {
  private static final int ORDER = 4;

  /** The knots, with each boundary {@link #ORDER} times. */
  private final double[] knots;

  /**
   * The Householder vectors of the QR decomposition of those second derivatives, signed as in
   * LINPACK.
   */
  private final List<double[]> reflections = new ArrayList<>();

  SplineBasis(Spline spline) {
    knots = new double[spline.knots().size() + 2 * (ORDER - 1)];
    Arrays.setAll(
        knots, i -> spline.knots().get(Math.max(0, Math.min(spline.width(), i - ORDER + 1))));
    for (double boundary : List.of(knots[0], knots[knots.length - 1])) {
      int first = reflections.size();
      double[] vector = reflected(bSplines(boundary, 2));
      Arrays.fill(vector, 0, first, 0);
      VectorMath.set(vector, (vector[first] < 0 ? -1 : 1) / VectorMath.norm(vector), vector);
      vector[first] += 1;
      reflections.add(vector);
    }
  }

  /** The features of a number, in a new array. */
  double[] at(double x) {
    double inside = Math.max(knots[0], Math.min(knots[knots.length - 1], x));
    double[] values = bSplines(inside, 0);
    if (x != inside) {
      VectorMath.add(values, x - inside, bSplines(inside, 1));
    }
    return Arrays.copyOfRange(reflected(values), reflections.size(), values.length);
  }

  private double[] reflected(double[] values) {
    for (int first = 0; first < reflections.size(); first++) {
      double[] vector = reflections.get(first);
      VectorMath.add(values, -VectorMath.dot(vector, values) / vector[first], vector);
    }
    return values;
  }

  /**
   * The B-splines but the first, or one of their derivatives, by the recursion of Cox and de Boor.
   */
  private double[] bSplines(double x, int derivative) {
    int count = knots.length - ORDER;
    int span = ORDER - 1;
    while (span < count - 1 && knots[span + 1] <= x) {
      span++;
    }
    double[] values = new double[count + 1];
    values[span] = 1;
    for (int order = 2; order <= ORDER; order++) {
      for (int i = span - order + 1; i <= span; i++) {
        double left = values[i] == 0 ? 0 : values[i] / (knots[i + order - 1] - knots[i]);
        double right = values[i + 1] == 0 ? 0 : values[i + 1] / (knots[i + order] - knots[i + 1]);
        values[i] =
            order > ORDER - derivative
                ? (order - 1) * (left - right)
                : (x - knots[i]) * left + (knots[i + order] - x) * right;
      }
    }
    return Arrays.copyOfRange(values, 1, count);
  }
}
