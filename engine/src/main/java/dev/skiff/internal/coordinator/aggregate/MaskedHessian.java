package dev.skiff.internal.coordinator.aggregate;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;

import com.google.protobuf.ByteString;
import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.MaskedQuantities;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.v1.Inspect;
import dev.skiff.v1.SumRequest;
import java.util.Arrays;

/**
 * Sums the sites' Hessians under masks. Cholesky factors do not add, so the sites send the matrices
 * themselves. The diagonal comes first, and scales the matrix to entries near 1 at most.
 */
final class MaskedHessian {
  /** The scales are within √2 of the diagonal, and a site may use a sample of its rows. */
  private static final double RANGE = 8;

  /** The finest spacing at which entries within that range still fit a site's integers. */
  private static final double FINEST = 0x1p-48;

  private final MaskedSession session;
  private final PreciseSum precise;
  private final TrainingPlan plan;
  private final Inspect asked;
  private final Aggregator.Continuation next;
  private final double[] diagonal;

  MaskedHessian(
      MaskedSession session,
      PreciseSum precise,
      TrainingPlan plan,
      Inspect asked,
      Aggregator.Continuation next) {
    this.session = session;
    this.precise = precise;
    this.plan = plan;
    this.asked = asked;
    this.next = next;
    diagonal = new double[plan.dimension()];
  }

  Round begin() {
    return precise.sum(
        request(ByteString.EMPTY).build(),
        diagonal,
        masked -> {
          if (masked.notFinite()) {
            return next.after(diagonalOnly(0));
          }
          // Sites withhold the matrix where it would show the space that the rows span.
          boolean matrix = asked.getBits() > 0 && session.pooled().rows() > plan.features() + 1;
          double[] floored =
              Arrays.stream(diagonal).map(entry -> Math.max(entry, masked.entryError())).toArray();
          Arrays.setAll(diagonal, i -> diagonal[i] > masked.entryError() ? diagonal[i] : 0);
          return matrix ? matrix(floored) : next.after(diagonalOnly(1));
        });
  }

  /**
   * Once scaled, the matrix has no eigenvalue much below l2 over its greatest diagonal entry. The
   * spacing keeps the norm of the rounding errors at the asked share of that.
   */
  private Round matrix(double[] squares) {
    int d = diagonal.length;
    double leastEigenvalue = Math.min(1, plan.l2() / Arrays.stream(squares).max().orElseThrow());
    double errorPerSpacing = 2 * Math.sqrt(d * session.siteCount() / 6.0);
    double spacing =
        Math.max(FINEST, Math.scalb(leastEigenvalue, -asked.getBits()) / errorPerSpacing);
    ByteString scales = unsafeWrap(PackedHessian.ofDiagonal(squares).scales());
    SumRequest request = PreciseSum.onGrid(request(scales), spacing, RANGE, session.siteCount());
    double[] triangle = new double[Triangles.length(d)];
    return session.sum(
        request,
        0,
        triangle.length,
        masked -> {
          if (!masked.read(triangle, triangle)) {
            return next.after(diagonalOnly(1));
          }
          // A ridge of the errors' norm keeps the matrix positive definite.
          for (int i = 0; i < d; i++) {
            triangle[Triangles.length(i) + i] += errorPerSpacing * spacing;
          }
          MaskedQuantities.scale(triangle, scales, d, (entry, scale) -> entry * scale);
          for (int i = 0; i < d; i++) {
            if (diagonal[i] == 0) {
              clear(triangle, i, d);
            }
          }
          return next.after(
              diagonalOnly(1).with(Quantity.HESSIAN, triangle).with(Quantity.HESSIAN_SHARE, 1));
        });
  }

  /** A coordinate without curvature must show as such, and not as rounding error. */
  private static void clear(double[] triangle, int coordinate, int d) {
    for (int j = 0; j < d; j++) {
      triangle[Triangles.length(Math.max(coordinate, j)) + Math.min(coordinate, j)] = 0;
    }
  }

  private SumRequest.Builder request(ByteString scales) {
    return SumRequest.newBuilder()
        .setCurvature(
            SumRequest.Curvature.newBuilder().setDamping(asked.getDamping()).setScales(scales));
  }

  private Total diagonalOnly(double share) {
    return new Total()
        .with(Quantity.DIAGONAL, diagonal)
        .with(Quantity.CURVATURE_SHARE, share)
        .with(Quantity.HESSIAN, new double[0])
        .with(Quantity.HESSIAN_SHARE, 0);
  }
}
