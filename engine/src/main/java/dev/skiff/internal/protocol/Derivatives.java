package dev.skiff.internal.protocol;

import dev.skiff.internal.linear.Triangles;
import java.util.Arrays;
import java.util.stream.Stream;

/**
 * The parts of {@code InformationSums} in sampling.proto.
 *
 * @param hessian a packed triangle, as {@code squares} is
 * @param squares the outer products of the rows' own gradients, or empty if they were not asked for
 */
public record Derivatives(
    double loss, double constant, double[] gradient, double[] hessian, double[] squares) {
  /** A site's answer grows as the square of the coefficients, and at this many it takes 1 MB. */
  public static final int MOST_COEFFICIENTS = 500;

  /**
   * Masked numbers are scaled by this, which puts the end of their range below any rounding error.
   */
  public static final double MASKED_SCALE = 0x1p30;

  private static final int NUMBERS = 2;

  public static int length(int dimension, boolean robust) {
    return NUMBERS + dimension + (robust ? 2 : 1) * Triangles.length(dimension);
  }

  /** Copies the parts out of their vector. */
  public static Derivatives of(double[] values, int dimension) {
    int squares = length(dimension, false);
    return new Derivatives(
        values[0],
        values[1],
        Arrays.copyOfRange(values, NUMBERS, NUMBERS + dimension),
        Arrays.copyOfRange(values, NUMBERS + dimension, squares),
        Arrays.copyOfRange(values, squares, values.length));
  }

  public double[] joined() {
    return Stream.of(new double[] {loss, constant}, gradient, hessian, squares)
        .flatMapToDouble(Arrays::stream)
        .toArray();
  }
}
