package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.coordinator.aggregate.Aggregator.Continuation;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.protocol.MaskedQuantities;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Step;
import dev.skiff.v1.SumRequest;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;

/**
 * The masked sums of the sites' operators.
 *
 * <p>Masked bits cannot be compressed, so each entry must take few. That is possible because only
 * the total has to fit: the sites round Fᵢ(z) itself, and their values may wrap many times. The
 * spacing comes from the error that the method can bear, and the bits from how far the last totals
 * moved. If a total wraps all the same, its check shows that, and the sites are asked again.
 */
final class MaskedOperator {
  /** An entry has room for this many times the largest recent change, so that few totals wrap. */
  private static final double HEADROOM = 2;

  /** Steps that look ahead alternate with shorter ones, so one change alone says too little. */
  private static final int RECENT_CHANGES = 3;

  /** One round lowers the expected change to no less than this share. */
  private static final double GREATEST_FALL = 0.25;

  /** After a wrap, the second attempt has this many times the room. */
  private static final double WIDENING = 64;

  /**
   * An exact total's error is bounded by this share of its norm, which the residual then includes.
   */
  private static final double EXACT_ERROR = 0x1p-10;

  /** An exact total is asked for finely enough to be this many times smaller than the last. */
  private static final double EXACT_FALL = 0x1p7;

  /** The first total sets the tolerance, and its error may be this share of its norm. */
  private static final double FIRST_ERROR = 0x1p-14;

  /** The sites' parts are taken to cancel to no less than this share, or they are asked again. */
  private static final double FIRST_CANCELLATION = 0x1p-5;

  /** The finest spacing, as a share of the sites' own values. Four times those values still fit. */
  private static final double FINEST = 0x1p-49;

  private final MaskedSession session;
  private final TrainingPlan plan;
  private final PreciseSum precise;
  private final int sites;

  /** The last total of F, around which the next is read, and the array that it is read into. */
  private double[] last;

  private double[] fresh;

  /** The vector that the method is given. */
  private final double[] result;

  /**
   * The largest entries of the last few changes of F, in a ring, and the typical entry of the last.
   */
  private final double[] peaks = new double[RECENT_CHANGES];

  /**
   * The same for the distances from half the last total, which suit a method that converges fast.
   */
  private final double[] peaksFromHalf = new double[RECENT_CHANGES];

  private int changes;
  private double typicalChange;

  /** Σ pᵢ‖Fᵢ(z)‖ at the last exact query, or NaN before the first. */
  private double terms = Double.NaN;

  private Compressor uplink = Compression.NONE.uplink();

  MaskedOperator(MaskedSession session, TrainingPlan plan) {
    this.session = session;
    this.plan = plan;
    precise = new PreciseSum(session, plan.hasObjective());
    sites = session.siteCount();
    last = new double[plan.dimension()];
    fresh = last.clone();
    result = last.clone();
  }

  Round sum(Query query, Continuation next) {
    Instruction asked = query.instruction;
    SumRequest.Builder request = SumRequest.newBuilder();
    if (asked.hasEpoch()) {
      uplink = Compression.of(asked.getEpoch()).uplink();
      return exact(request.setEpoch(asked.getEpoch()).build(), next);
    }
    if (asked.hasStep()) {
      request.setStep(asked.getStep().toBuilder().clearExact());
      return asked.getStep().getExact()
          ? exact(request.build(), next)
          : step(request.build(), query.error, next);
    }
    if (asked.getSampling().hasRoundKinks()) {
      SumRequest smoothed = request.setRoundKinks(asked.getSampling().getRoundKinks()).build();
      return precise.sum(
          smoothed,
          result,
          masked -> next.after(numbers(smoothed, masked).with(Quantity.OPERATOR, result)));
    }
    throw new IllegalArgumentException(asked.getKindCase() + " cannot be masked");
  }

  /** Asks at a precision that suits the last total, and falls back on the full precision. */
  private Round exact(SumRequest verb, Continuation next) {
    MaskedSession.WithTotal done = masked -> next.after(exactTotal(verb, masked));
    boolean unrounded = uplink instanceof Float64;
    if (Double.isNaN(terms)) {
      return precise.sum(
          verb,
          bound ->
              unrounded ? 0 : FIRST_ERROR * FIRST_CANCELLATION * bound / Math.sqrt(last.length),
          fresh,
          masked ->
              unrounded
                      || masked.notFinite()
                      || errorBound(masked) <= FIRST_ERROR * VectorMath.norm(fresh)
                  ? done.after(masked)
                  : precise.sum(MaskedSession.repeated(verb), fresh, done));
    }
    double wanted =
        EXACT_ERROR / EXACT_FALL * VectorMath.norm(last) / (Math.sqrt(last.length) * sites);
    double spacing = unrounded ? FINEST * terms : Math.max(FINEST * terms, wanted);
    double range = unrounded ? 2 * HEADROOM * terms : HEADROOM * Math.max(peak(), largest(last));
    SumRequest request = PreciseSum.onGrid(verb.toBuilder().setNorm(true), spacing, range, sites);
    return session.sum(
        request,
        precise.numberCount(request),
        last.length,
        masked -> {
          boolean good =
              masked.notFinite()
                  || (masked.read(last, fresh)
                      && (errorBound(masked) <= EXACT_ERROR * VectorMath.norm(fresh)
                          || spacing <= 2 * FINEST * precise.norm(request, masked)));
          return good ? done.after(masked) : precise.sum(MaskedSession.repeated(verb), fresh, done);
        });
  }

  private Total exactTotal(SumRequest verb, MaskedTotal masked) {
    Total total =
        numbers(verb, masked).with(Quantity.OPERATOR, result).with(Quantity.SQUARED_NORM, 0);
    if (!total.overflowed()) {
      terms = precise.norm(verb, masked);
      advance(verb);
      VectorMath.copy(result, last);
      // Sites of like size have Σ pᵢ²‖Fᵢ‖² near this, and it serves only to judge rounding error.
      total.with(Quantity.SQUARED_NORM, terms * terms / sites).errorBound =
          terms == 0 ? 0 : errorBound(masked);
    }
    return total;
  }

  /** Reads F at the new point, and gives the method its change since the last total. */
  private Round step(SumRequest verb, double wantedError, Continuation next) {
    double typical = Math.min(typicalChange, VectorMath.norm(last) / Math.sqrt(last.length));
    double error =
        wantedError > 0 ? wantedError : Math.sqrt(uplink.noise(last.length, sites)) * typical;
    // Each site's rounding has the variance s²/6.
    double spacing = Math.max(FINEST * terms, error * Math.sqrt(6.0 / sites));
    MaskedSession.WithTotal done =
        masked -> {
          Total total = numbers(verb, masked).with(Quantity.DIFFERENCE, result);
          if (!total.overflowed()) {
            advance(verb);
            total.variance = last.length * masked.entryVariance();
          }
          return next.after(total);
        };
    SumRequest again = MaskedSession.repeated(verb);
    return attempt(
        verb,
        spacing,
        HEADROOM * Math.min(peak(), largest(peaksFromHalf)),
        done,
        () ->
            attempt(
                again,
                spacing,
                WIDENING * HEADROOM * peak(),
                done,
                () ->
                    precise.sum(
                        again,
                        fresh,
                        masked -> {
                          terms = masked.notFinite() ? terms : precise.norm(verb, masked);
                          return done.after(masked);
                        })));
  }

  private Round attempt(
      SumRequest verb,
      double spacing,
      double range,
      MaskedSession.WithTotal done,
      Supplier<Round> otherwise) {
    SumRequest request = PreciseSum.onGrid(verb.toBuilder(), spacing, range, sites);
    return session.sum(
        request,
        precise.numberCount(request),
        last.length,
        masked ->
            masked.notFinite() || masked.read(last, fresh) || readFromHalf(masked)
                ? done.after(masked)
                : otherwise.get());
  }

  private boolean readFromHalf(MaskedTotal masked) {
    VectorMath.set(fresh, 0.5, last);
    return masked.read(fresh, fresh);
  }

  /** Makes the fresh total the last one, and leaves their difference in the result. */
  private void advance(SumRequest verb) {
    VectorMath.difference(result, fresh, last);
    double fall = VectorMath.norm(fresh) / VectorMath.norm(last);
    double[] old = last;
    last = fresh;
    fresh = old;
    if (verb.hasEpoch() || !verb.getStep().equals(Step.getDefaultInstance())) {
      // After the swap, this array holds the total before.
      VectorMath.set(fresh, -0.5, fresh);
      VectorMath.add(fresh, 1, last);
      peaksFromHalf[changes % RECENT_CHANGES] = largest(fresh);
      peaks[changes++ % RECENT_CHANGES] = largest(result);
      // The changes shrink as F does, though one lucky step does not make the next one small.
      double shrink = fall < 1 ? Math.max(GREATEST_FALL, fall) : 1;
      VectorMath.set(peaks, shrink, peaks);
      VectorMath.set(peaksFromHalf, shrink, peaksFromHalf);
      typicalChange = VectorMath.norm(result) / Math.sqrt(result.length);
    }
  }

  /** A total with the request's numbers. If a site was not finite, they and the result are 0. */
  private Total numbers(SumRequest verb, MaskedTotal masked) {
    Total total = new Total();
    List<Quantity> quantities = MaskedQuantities.numbers(verb, plan.hasObjective());
    for (int i = 0; i < quantities.size(); i++) {
      total.with(quantities.get(i), masked.notFinite() ? 0 : masked.number(i).doubleValue());
    }
    if (masked.notFinite()) {
      total.notFiniteAt = "a site";
      Arrays.fill(result, 0);
    }
    return total;
  }

  private double errorBound(MaskedTotal masked) {
    return Math.sqrt(last.length) * masked.entryError();
  }

  private double peak() {
    return largest(peaks);
  }

  private static double largest(double[] vector) {
    return Arrays.stream(vector).map(Math::abs).max().orElse(0);
  }
}
