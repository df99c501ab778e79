package dev.skiff.internal.protocol;

import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.v1.SumRequest;
import java.util.List;
import java.util.function.DoubleBinaryOperator;

/** What the numbers and the vector of a {@link SumRequest} stand for, at both ends. */
public final class MaskedQuantities {
  private MaskedQuantities() {}

  /** The numbers, in order. The vector's norm follows them if the request asks for it. */
  public static List<Quantity> numbers(SumRequest request, boolean hasObjective) {
    if (request.hasRoundKinks()) {
      return List.of(Quantity.LOSS, Quantity.SMOOTHED_LOSS, Quantity.SUPPORT);
    }
    return hasObjective && !request.hasCurvature() ? List.of(Quantity.LOSS) : List.of();
  }

  public static Quantity vector(SumRequest request) {
    if (!request.hasCurvature()) {
      return Quantity.OPERATOR;
    }
    return request.getCurvature().getScales().isEmpty() ? Quantity.DIAGONAL : Quantity.HESSIAN;
  }

  /** The sums of each so many counts in turn. */
  public static double[] grouped(double[] counts, int group) {
    if (group <= 1 || counts.length == 0) {
      return counts;
    }
    double[] sums = new double[(counts.length - 1) / group + 1];
    for (int i = 0; i < counts.length; i++) {
      sums[i / group] += counts[i];
    }
    return sums;
  }

  /**
   * Combines each entry (i, j) of a packed triangle with D[i]·D[j], if the request scales the
   * matrix by D.
   */
  public static void scale(
      double[] triangle,
      SumRequest.Curvature request,
      int dimension,
      DoubleBinaryOperator combine) {
    if (request.getWidths() != SumRequest.Curvature.Widths.WIDTHS_UNSPECIFIED) {
      return;
    }
    double[] roots =
        new PackedHessian(request.getScales().toByteArray(), new byte[0]).unpackScales(dimension);
    for (int i = 0, at = 0; i < dimension; i++) {
      for (int j = 0; j <= i; j++, at++) {
        triangle[at] = combine.applyAsDouble(triangle[at], roots[i] * roots[j]);
      }
    }
  }
}
