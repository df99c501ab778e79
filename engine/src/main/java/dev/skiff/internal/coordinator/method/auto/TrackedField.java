package dev.skiff.internal.coordinator.method.auto;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Draw;
import dev.skiff.internal.compress.Float32;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.compress.Grid;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Query;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.auto.Sample.SampleSource;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.protocol.Move;
import dev.skiff.internal.protocol.Quantity;
import java.util.Arrays;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Evaluates F from compressed uploads. Each site uploads C(Fᵢ(z) − hᵢ) and adds it to hᵢ, and this
 * class mirrors the sites' z and h = Σ pᵢhᵢ. A run starts and resumes with {@link
 * #evaluateExactly}, so none of this is saved.
 */
final class TrackedField {

  // A given compressor's upload is repeated while its error is this many times the one wanted.
  private static final double ERROR_MARGIN = 3;
  // After this many repeats at one point, the compressor is too weak and F is uploaded exactly.
  private static final int MOST_REPEATS = 16;
  // A grid is repeated only once, so it is then made much finer, by eight bits.
  private static final double GRID_REFINEMENT = 256;
  // Compressed uploads cannot make h more precise than this share of the sums that went into it.
  private static final double FLOAT64_ROUNDING = 1e-15;
  // A carry is a float32 in five bytes, so it must save that many bits and stay in range.
  private static final double CARRY_BITS = 40;
  private static final double GREATEST_CARRY = 1e30;
  // 1/(2 ln 2), the bits saved in a coordinate when the logarithm of its variance falls by 1.
  private static final double BITS_PER_LOG_VARIANCE = 0.72;

  private final long seed;
  private final Compressor uplink;

  private final double[] z;
  private final double[] h;
  private final double[] lastMove;
  private final double[] move;
  private @Nullable Aggregator sites;
  private @Nullable Total total;
  private Compression compression = Compression.NONE;
  private double[] lastTarget;

  private long counter;
  private boolean exact;
  private double error;
  private double wantedError;
  private int repeats;

  /** The largest sum taken into h since it was exact. Its rounding error stays there. */
  private double peak;

  TrackedField(MethodContext problem, Compressor uplink) {
    this.uplink = uplink;
    seed = problem.seed();
    z = new double[problem.dimension()];
    h = z.clone();
    lastMove = z.clone();
    move = z.clone();
    lastTarget = z;
  }

  void adopt(Aggregator aggregator) {
    sites = aggregator;

    boolean floats = uplink instanceof Float64 || uplink instanceof Float32;
    double rate = uplink.trackingRate(z.length, aggregator.siteCount());
    compression = Compression.tracking(uplink, floats ? uplink : Grid.ANY, rate);
  }

  /** Evaluates a point exactly, whatever state the workers are in. */
  Round evaluateExactly(double[] target, Supplier<@Nullable Round> next) {
    lastTarget = z;
    return sites()
        .sum(
            Query.epoch(target, compression, seed, counter),
            answer -> {
              total = answer;
              VectorMath.copy(z, target);
              Arrays.fill(lastMove, 0);
              takeExact();
              return next.get();
            });
  }

  /** Evaluates a point near the probe's target. */
  Round evaluate(Probe probe, Supplier<@Nullable Round> next) {
    // Workers that overflowed have kept an hᵢ that the sum no longer accounts for.
    if (probe.moveError() == 0 || (exact && total().overflowed())) {
      return evaluateExactly(probe.target(), next);
    }
    lastTarget = probe.target();
    VectorMath.difference(move, lastTarget, z);
    float carry = compression.downlink() instanceof Grid ? carry(probe.moveError()) : 0;
    VectorMath.add(move, -carry, lastMove);
    byte[] packed =
        compression.downlink() instanceof Grid
            ? Grid.withError(probe.moveError()).encodeInPlace(move, Draw.NONE)
            : compression.downlink().encode(move, Draw.NONE);
    wantedError = probe.uploadError();
    repeats = 0;
    return step(new Move(packed, carry), uplink instanceof Float64, next);
  }

  /** The multiple of the last move that best predicts this one, or 0 if it saves no bytes. */
  private float carry(double moveError) {
    double along = VectorMath.dot(move, lastMove);
    double carry = along / VectorMath.dot(lastMove, lastMove);
    double before = VectorMath.dot(move, move) + moveError * moveError * z.length;
    double bitsSaved =
        -BITS_PER_LOG_VARIANCE * z.length * StrictMath.log1p(-carry * along / before);
    return bitsSaved > CARRY_BITS && Math.abs(carry) < GREATEST_CARRY ? (float) carry : 0;
  }

  /** Whether the sample needs {@link #uploadMore} before it is of use. */
  boolean tooNoisy() {
    return !exact
        && (sample().noise() > VectorMath.norm(h)
            || (error > ERROR_MARGIN * wantedError && !(uplink instanceof Grid)));
  }

  /** Asks for a further upload at the same point, which corrects the error of the last. */
  Round uploadMore(Supplier<@Nullable Round> next) {
    wantedError = uplink instanceof Grid ? error / GRID_REFINEMENT : wantedError;
    return step(Move.NONE, ++repeats > (uplink instanceof Grid ? 1 : MOST_REPEATS), next);
  }

  /** Asks for the field at the same point exactly. */
  Round confirm(Supplier<@Nullable Round> next) {
    return step(Move.NONE, true, next);
  }

  private Round step(Move sent, boolean exactWanted, Supplier<@Nullable Round> next) {
    boolean exactly = exactWanted || wantedError * Math.sqrt(z.length) < FLOAT64_ROUNDING * peak;
    double gridError = uplink instanceof Grid ? wantedError : 0;
    return sites()
        .sum(
            exactly ? Query.exactStep(sent) : Query.step(sent, gridError),
            answer -> {
              total = answer;
              counter++;
              if (sent.changesPoint()) {
                sent.displacement(compression.downlink(), lastMove, move);
                VectorMath.copy(lastMove, move);
                VectorMath.add(z, 1, move);
              }
              if (exactly) {
                takeExact();
              } else {
                addDifference();
              }
              return next.get();
            });
  }

  private void takeExact() {
    VectorMath.copy(h, total().operator());
    exact = true;
    error = 0;
    peak = VectorMath.norm(h);
  }

  private void addDifference() {
    VectorMath.add(h, compression.rate(), total().vector(Quantity.DIFFERENCE));
    exact = false;
    peak = Math.max(peak, VectorMath.norm(total().vector(Quantity.DIFFERENCE)));
    double variance = compression.rate() * total().variance();
    error = uplink instanceof Grid ? wantedError : Math.sqrt(variance / z.length);
  }

  Sample sample() {
    SampleSource source = exact ? SampleSource.EXACT : SampleSource.COMPRESSED;
    return new Sample(z, lastTarget, h, total().objective(), error, total().errorBound(), source);
  }

  /** The total of the last round. */
  Total total() {
    return requireNonNull(total);
  }

  Aggregator sites() {
    return requireNonNull(sites);
  }
}
