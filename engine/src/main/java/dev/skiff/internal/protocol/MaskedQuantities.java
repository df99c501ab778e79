package dev.skiff.internal.protocol;

import com.google.protobuf.ByteString;
import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.v1.SumRequest;
import java.util.List;
import java.util.function.DoubleBinaryOperator;

/** Which quantities a {@link SumRequest} for an operator or a Hessian stands for, at both ends. */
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

  /** Combines each entry (i, j) of a packed triangle with D[i]·D[j], for the packed scales D. */
  public static void scale(
      double[] triangle, ByteString scales, int dimension, DoubleBinaryOperator combine) {
    double[] roots = new PackedHessian(scales.toByteArray(), new byte[0]).unpackScales(dimension);
    for (int i = 0, at = 0; i < dimension; i++) {
      for (int j = 0; j <= i; j++, at++) {
        triangle[at] = combine.applyAsDouble(triangle[at], roots[i] * roots[j]);
      }
    }
  }
}
