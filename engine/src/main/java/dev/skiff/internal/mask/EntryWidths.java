package dev.skiff.internal.mask;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.v1.SumRequest;
import dev.skiff.v1.SumRequest.Curvature.Widths;
import java.util.Arrays;
import java.util.stream.IntStream;

/** The bits of each entry of a masked vector, as a request gives them. */
public final class EntryWidths {
  private EntryWidths() {}

  /** The width of each of so many entries, or none if all have the request's {@code bits}. */
  static byte[] of(SumRequest request, int length) {
    if (request.getCurvature().getWidths() != Widths.WIDTHS_UNSPECIFIED && length > 0) {
      return ofHessian(request, length);
    }
    return request.getBitRunsCount() == 0 ? new byte[0] : ofRuns(request, length);
  }

  /** The mean width of so many entries. */
  public static double mean(SumRequest request, int length) {
    byte[] widths = of(request, length);
    return IntStream.range(0, widths.length)
        .map(i -> widths[i])
        .average()
        .orElse(request.getBits());
  }

  private static byte[] ofRuns(SumRequest request, int length) {
    byte[] widths = new byte[length];
    int filled = 0;
    for (int run = 0; run + 1 < request.getBitRunsCount(); run += 2) {
      int count = request.getBitRuns(run);
      int bits = request.getBitRuns(run + 1);
      require(
          count >= 0 && count <= length - filled && bits >= 0 && bits <= request.getBits(),
          "a SumRequest has runs of bits out of range");
      Arrays.fill(widths, filled, filled + count, (byte) bits);
      filled += count;
    }
    require(filled == length, "a SumRequest has too few runs of bits");
    return widths;
  }

  private static byte[] ofHessian(SumRequest request, int length) {
    Widths rule = request.getCurvature().getWidths();
    int size = (int) Math.sqrt(2.0 * length);
    require(
        rule != Widths.UNRECOGNIZED && Triangles.length(size) == length,
        "a Curvature has widths that do not suit it");
    int[] exponents =
        new PackedHessian(request.getCurvature().getScales().toByteArray(), new byte[0])
            .exponents(size);
    int greatest = Arrays.stream(exponents).max().orElseThrow();
    byte[] widths = new byte[length];
    for (int i = 0, at = 0; i < size; i++) {
      for (int j = 0; j <= i; j++) {
        int fewer =
            rule == Widths.WIDTHS_BY_LEAST
                ? greatest - Math.min(exponents[i], exponents[j])
                : (2 * greatest - exponents[i] - exponents[j]) / 2;
        widths[at++] = (byte) Math.max(1, request.getBits() - (i == j ? 0 : fewer));
      }
    }
    return widths;
  }
}
