package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.protocol.MaskedQuantities;
import dev.skiff.v1.SumRequest;
import java.util.Arrays;
import java.util.function.DoubleUnaryOperator;

/**
 * Sums a masked vector of unknown size almost as precisely as float64 would. A first round asks for
 * Σ pᵢ‖vᵢ‖ alone. That bounds the total, so in the second round it cannot wrap.
 */
record PreciseSum(MaskedSession session, boolean hasObjective) {
  /** The spacing, as a share of that bound. Each site's entries then stay below 2⁵² spacings. */
  private static final double SPACING = 0x1p-50;

  private static final int MOST_BITS = 62;

  /** Leaves the total in {@code into}, unless {@code next} is told that a site was not finite. */
  Round sum(SumRequest verb, double[] into, MaskedSession.WithTotal next) {
    return sum(verb, bound -> 0, into, next);
  }

  /**
   * The same with fewer bits. The function gives the error that an entry may have, from the bound.
   */
  Round sum(
      SumRequest verb, DoubleUnaryOperator error, double[] into, MaskedSession.WithTotal next) {
    SumRequest probe = verb.toBuilder().setNorm(true).build();
    return session.sum(
        probe,
        numberCount(probe),
        0,
        sized -> {
          if (sized.notFinite()) {
            return next.after(sized);
          }
          double bound = Math.abs(norm(probe, sized));
          SumRequest request =
              onGrid(
                  MaskedSession.repeated(probe).toBuilder(),
                  Math.max(SPACING * bound, error.applyAsDouble(bound) / session.siteCount()),
                  bound,
                  session.siteCount());
          return session.sum(
              request,
              numberCount(request),
              into.length,
              total -> {
                Arrays.fill(into, 0);
                if (total.read(into, into)) {
                  return next.after(total);
                }
                session.mismatch();
                return sum(MaskedSession.repeated(verb), error, into, next);
              });
        });
  }

  int numberCount(SumRequest request) {
    return MaskedQuantities.numbers(request, hasObjective).size() + (request.getNorm() ? 1 : 0);
  }

  /** Σ pᵢ‖vᵢ‖, from the total of a request that asked for it. */
  double norm(SumRequest verb, MaskedTotal total) {
    return total.number(MaskedQuantities.numbers(verb, hasObjective).size()).doubleValue();
  }

  /**
   * The request with a vector on this spacing, and with the bits for a total within {@code range}
   * of the expected one, whichever way each site rounds.
   */
  static SumRequest onGrid(SumRequest.Builder request, double spacing, double range, int sites) {
    int code = Scale.atLeast(spacing);
    double steps = range / Scale.value(code) + sites + 1;
    return request
        .setSpacing(code)
        .setBits(Math.min(MOST_BITS, Math.getExponent(steps) + 2))
        .build();
  }
}
