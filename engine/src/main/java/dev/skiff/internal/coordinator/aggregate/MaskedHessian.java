package dev.skiff.internal.coordinator.aggregate;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;

import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.mask.EntryWidths;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.MaskedQuantities;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.v1.Inspect;
import dev.skiff.v1.SumRequest;
import dev.skiff.v1.SumRequest.Curvature.Widths;
import java.util.Arrays;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Sums the sites' Hessians under masks. Cholesky factors do not add, so the sites send the matrices
 * themselves. The diagonal comes first, and says how large the other entries can be.
 */
final class MaskedHessian {
  /** The scales are within √2 of the diagonal, and a site may use a sample of its rows. */
  private static final double RANGE = 8;

  /** The finest spacing at which entries within that range still fit a site's integers. */
  private static final double FINEST = 0x1p-48;

  /**
   * The norm of the rounding errors is this multiple of l2, halved for each bit of precision that
   * the query asks for. It is large because each bit of an entry costs as much as several rounds.
   */
  private static final double PENALTY_SHARE = 4;

  /** Under a strong penalty, that multiple of l2 gives way to this share of the mean eigenvalue. */
  private static final double MEAN_SHARE = 0.125;

  /** The penalty makes up for the rest of those errors' norm. */
  private static final double RIDGE = 0.75;

  /**
   * A site's matrix may be that of a sample of its rows, and so exceed its diagonal by this much.
   */
  private static final double HEADROOM = 1.5;

  /** Sparse rows are cheap, so a site takes all of them. */
  private static final double INDICATOR_HEADROOM = 1.05;

  /** Features that are 0 or 1 are 1 in at most this share of the cells, where rows are sparse. */
  private static final double SPARSE_SHARE = 0.5;

  /** An entry has room for so many deviations of the sites' rounding errors. */
  private static final double ERROR_DEVIATIONS = 5;

  /** The diagonal's error is this share of its least entry, which is l2 but for an intercept's. */
  private static final double DIAGONAL_ERROR = 0.125;

  /** An intercept's entry is taken to be at least this share of the diagonal's norm. */
  private static final double LEAST_ENTRY = 0x1p-10;

  /**
   * A matrix of so few rows costs a few rounds at any precision, and a badly scaled problem needs
   * it at once.
   */
  private static final int MOST_UNPRICED = 32;

  private final MaskedSession session;
  private final HessianPrice price;
  private final TrainingPlan plan;
  private final Inspect asked;
  private final Aggregator.Continuation next;
  private final double[] diagonal;

  /**
   * Only a first attempt may be declined for its price, since its bytes are lost if no other
   * follows it.
   */
  private boolean mayDecline;

  MaskedHessian(
      MaskedSession session, TrainingPlan plan, Query query, Aggregator.Continuation next) {
    this.session = session;
    this.plan = plan;
    this.next = next;
    price = session.hessianPrice;
    asked = query.instruction.getInspect();
    mayDecline = query.dependsOnPrice && plan.dimension() > MOST_UNPRICED;
    diagonal = new double[plan.dimension()];
  }

  Round begin() {
    return askDiagonal(plan.l2());
  }

  /**
   * Asks with a precision that suits entries of this size or more. With 0, it is that of float64.
   */
  private Round askDiagonal(double least) {
    return new PreciseSum(session, plan.hasObjective())
        .sum(
            request(PackedHessian.UNKNOWN).build(),
            bound -> DIAGONAL_ERROR * Math.min(least, LEAST_ENTRY * bound),
            diagonal,
            masked -> {
              if (masked.notFinite()) {
                return next.after(diagonalOnly(0));
              }
              // An intercept has no penalty, so its entry can be of any size.
              if (least > 0
                  && Arrays.stream(diagonal)
                      .anyMatch(entry -> entry < masked.entryError() / (2 * DIAGONAL_ERROR))) {
                return askDiagonal(0);
              }
              // Sites withhold the matrix where it would show the space that the rows span.
              boolean matrix = asked.getBits() > 0 && session.pooled().rows() > plan.features() + 1;
              double[] floored =
                  Arrays.stream(diagonal)
                      .map(entry -> Math.max(entry, masked.entryError()))
                      .toArray();
              Arrays.setAll(diagonal, i -> diagonal[i] > masked.entryError() ? diagonal[i] : 0);
              return matrix ? matrix(floored) : next.after(diagonalOnly(1));
            });
  }

  /**
   * The matrix has no eigenvalue much below l2, so one spacing suits all entries, and those of
   * small columns need few bits. Older workers, and penalties that are too weak for that, have the
   * matrix scaled to entries near 1.
   */
  private @Nullable Round matrix(double[] squares) {
    int sites = session.siteCount();
    double greatest = Arrays.stream(squares).max().orElseThrow();
    double mean = Arrays.stream(squares).average().orElseThrow();
    double error =
        Math.scalb(Math.min(PENALTY_SHARE * plan.l2(), MEAN_SHARE * mean), -asked.getBits());
    double spacing = error / errorPerSpacing();
    if (session.takesNarrowSums() && spacing > FINEST * greatest) {
      Supplier<@Nullable Round> any =
          () ->
              askGraded(
                  Widths.WIDTHS_BY_MEAN,
                  spacing,
                  HEADROOM,
                  () -> askGraded(Widths.WIDTHS_BY_MEAN, spacing, RANGE * HEADROOM, this::giveUp));
      return mayHaveIndicators()
          ? askGraded(
              Widths.WIDTHS_BY_LEAST,
              spacing,
              INDICATOR_HEADROOM,
              () -> {
                price.ruleOutIndicators();
                return any.get();
              })
          : any.get();
    }
    double leastEigenvalue = Math.min(1, plan.l2() / greatest);
    double scaled =
        Math.max(FINEST, Math.scalb(leastEigenvalue, -asked.getBits()) / errorPerSpacing());
    SumRequest request =
        PreciseSum.onGrid(request(PackedHessian.ofDiagonal(squares)), scaled, RANGE, sites);
    return ask(request, new double[Triangles.length(diagonal.length)], this::giveUp);
  }

  /** Whether all features may be 0 or 1. The diagonal then has no entry above the intercept's. */
  private boolean mayHaveIndicators() {
    double most = INDICATOR_HEADROOM * (diagonal[diagonal.length - 1] + plan.l2());
    return price.mayHaveIndicators(plan)
        && Arrays.stream(diagonal).allMatch(entry -> entry <= most)
        && Arrays.stream(diagonal).average().orElseThrow() <= SPARSE_SHARE * most;
  }

  /**
   * An entry's size is at most the geometric mean of its two diagonal entries. Between features
   * that are 0 or 1, it lies from 0 to the lesser of them.
   */
  private @Nullable Round askGraded(
      Widths widths, double spacing, double headroom, Supplier<@Nullable Round> ifWrapped) {
    int d = diagonal.length;
    boolean signed = widths == Widths.WIDTHS_BY_MEAN;
    // The bounds are powers of two, so a spacing that is one too fills the bits.
    int place = Math.getExponent(spacing * Math.sqrt(2));
    double noise = Math.scalb(ERROR_DEVIATIONS * Math.sqrt(session.siteCount() / 6.0), place);
    double[] bounds = new double[d];
    Arrays.setAll(
        bounds,
        i ->
            Math.scalb(
                2.0, Math.getExponent(headroom * Math.max(0, diagonal[i] - penalty(i)) + noise)));
    // The diagonal has the bits of the greatest bound, and its errors have both signs.
    bounds[d - 1] = Math.max(bounds[d - 1], Math.scalb(4.0, Math.getExponent(noise)));
    double[] expected = new double[Triangles.length(d)];
    for (int i = 0, at = 0; i < d; i++) {
      for (int j = 0; j <= i; j++) {
        expected[at++] = i == j ? diagonal[i] : signed ? 0 : Math.min(bounds[i], bounds[j]) / 2;
      }
    }
    int bits =
        Math.getExponent(Arrays.stream(bounds).max().orElseThrow()) - place + (signed ? 1 : 0);
    SumRequest.Builder request =
        request(PackedHessian.ofDiagonal(bounds))
            .setBits(bits)
            .setSpacing(Scale.atLeast(Math.scalb(1.0, place)));
    request.getCurvatureBuilder().setWidths(widths);
    return ask(request.build(), expected, ifWrapped);
  }

  private double penalty(int coordinate) {
    return coordinate % (plan.features() + 1) == plan.features() ? 0 : plan.l2();
  }

  /** The norm of the matrix of rounding errors, in spacings. */
  private double errorPerSpacing() {
    return 2 * Math.sqrt(diagonal.length * session.siteCount() / 6.0);
  }

  private @Nullable Round ask(
      SumRequest request, double[] triangle, Supplier<@Nullable Round> ifWrapped) {
    double bits = EntryWidths.mean(request, triangle.length);
    if (price.isExceededBy(bits, plan)) {
      price.raiseTo(bits);
      if (mayDecline) {
        Total declined = diagonalOnly(1);
        declined.tooDear = true;
        return next.after(declined);
      }
    }
    mayDecline = false;
    return session.sum(
        request,
        0,
        triangle.length,
        masked ->
            masked.read(triangle, triangle)
                ? next.after(total(request, triangle))
                : masked.notFinite() ? giveUp() : ifWrapped.get());
  }

  private @Nullable Round giveUp() {
    return next.after(diagonalOnly(1));
  }

  private Total total(SumRequest request, double[] triangle) {
    int d = diagonal.length;
    boolean graded = request.getCurvature().getWidths() != Widths.WIDTHS_UNSPECIFIED;
    // A ridge of the errors' norm keeps the matrix positive definite.
    for (int i = 0; i < d; i++) {
      triangle[Triangles.length(i) + i] +=
          (graded ? RIDGE : 1) * errorPerSpacing() * Scale.value(request.getSpacing());
    }
    MaskedQuantities.scale(triangle, request.getCurvature(), d, (entry, scale) -> entry * scale);
    for (int i = 0; i < d; i++) {
      if (diagonal[i] == 0) {
        clear(triangle, i, d);
      }
    }
    return diagonalOnly(1).with(Quantity.HESSIAN, triangle).with(Quantity.HESSIAN_SHARE, 1);
  }

  /** A coordinate without curvature must show as such, and not as rounding error. */
  private static void clear(double[] triangle, int coordinate, int d) {
    for (int j = 0; j < d; j++) {
      triangle[Triangles.length(Math.max(coordinate, j)) + Math.min(coordinate, j)] = 0;
    }
  }

  private SumRequest.Builder request(PackedHessian scales) {
    return SumRequest.newBuilder()
        .setCurvature(
            SumRequest.Curvature.newBuilder()
                .setDamping(asked.getDamping())
                .setScales(unsafeWrap(scales.scales())));
  }

  private Total diagonalOnly(double share) {
    return new Total()
        .with(Quantity.DIAGONAL, diagonal)
        .with(Quantity.CURVATURE_SHARE, share)
        .with(Quantity.HESSIAN, new double[0])
        .with(Quantity.HESSIAN_SHARE, 0);
  }
}
