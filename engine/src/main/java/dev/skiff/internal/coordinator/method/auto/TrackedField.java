package dev.skiff.internal.coordinator.method.auto;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Draw;
import dev.skiff.internal.compress.Float32;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.compress.Grid;
import dev.skiff.internal.compress.Predictor;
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
 * class mirrors the sites' z and h = Σ pᵢhᵢ. A run starts and resumes with an epoch, so none of
 * this is saved.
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
  // A sample is refined at most so often to confirm convergence, and then uploaded exactly.
  private static final int MOST_CONFIRMATIONS = 2;
  // These are in a site's difference, prediction and memory, in its weight, and in adding to h.
  private static final int OTHER_ROUNDINGS = 8;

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

  /** The largest norm that Σ pᵢ‖hᵢ‖ can have, by the triangle inequality. */
  private double siteNorms;

  /** A bound on how far float64 arithmetic has taken h from Σ pᵢhᵢ. */
  private double arithmeticError;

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
    return beginEpoch(Query.epoch(target, compression, seed, counter), target, next);
  }

  private Round beginEpoch(Query epoch, double[] target, Supplier<@Nullable Round> next) {
    lastTarget = z;
    return sites()
        .sum(
            epoch,
            answer -> {
              total = answer;
              VectorMath.copy(z, target);
              Arrays.fill(lastMove, 0);
              takeExact();
              return next.get();
            });
  }

  /** Whether a compressed sample has a {@link #boundedSample}. */
  boolean boundsErrors() {
    return uplink instanceof Grid && sites().boundsErrors();
  }

  /**
   * Evaluates z = 0, where the sites may round F to so many bits. It needs {@link #boundsErrors}.
   */
  Round evaluateOrigin(int bits, Supplier<@Nullable Round> next) {
    return beginEpoch(
        Query.roundedEpoch(compression, seed, counter, bits),
        new double[z.length],
        () -> {
          exact = total().errorBound() == 0;
          error = total().errorBound() / boundPerError();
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
    boolean grid = compression.downlink() instanceof Grid;
    float carry = grid ? Predictor.multiple(move, lastMove, probe.moveError()) : 0;
    VectorMath.add(move, -carry, lastMove);
    byte[] packed =
        grid
            ? Grid.withError(probe.moveError()).encodeInPlace(move, Draw.NONE)
            : compression.downlink().encode(move, Draw.NONE);
    wantedError = probe.uploadError();
    if (Double.isFinite(probe.errorBound())) {
      wantedError =
          boundsErrors() ? Math.min(wantedError, probe.errorBound() / boundPerError()) : 0;
    }
    repeats = 0;
    return step(new Move(packed, carry), uplink instanceof Float64, next);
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

  /**
   * Asks for the field at the same point again, within both limits on its error or else exactly.
   */
  Round confirm(double errorBound, double deviation, Supplier<@Nullable Round> next) {
    wantedError = Math.min(error / 2, Math.min(deviation, errorBound / boundPerError()));
    return step(Move.NONE, !boundsErrors() || ++repeats > MOST_CONFIRMATIONS, next);
  }

  /** Asks for the field at the same point exactly. */
  Round confirmExactly(Supplier<@Nullable Round> next) {
    return step(Move.NONE, true, next);
  }

  /**
   * About how many times the bound on the norm of a grid's error is the deviation of a coordinate.
   * A site's worst error is √3 deviations, and the bound cannot count on the sites' errors to
   * cancel.
   */
  private double boundPerError() {
    return Math.sqrt(3 * sites().effectiveSiteCount() * z.length);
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
    siteNorms = 0;
    arithmeticError = 0;
    countArithmetic();
  }

  private void addDifference() {
    VectorMath.add(h, compression.rate(), total().vector(Quantity.DIFFERENCE));
    if (total().predictionSize() > 0) {
      VectorMath.add(h, total().prediction(), lastMove);
      siteNorms += total().predictionSize() * VectorMath.norm(lastMove);
    }
    exact = false;
    peak = Math.max(peak, VectorMath.norm(total().vector(Quantity.DIFFERENCE)));
    double variance = compression.rate() * total().variance();
    error = uplink instanceof Grid ? wantedError : Math.sqrt(variance / z.length);
    countArithmetic();
  }

  /** A round rounds once for each site in the total, and a few times more in h and in each hᵢ. */
  private void countArithmetic() {
    int count = sites().siteCount();
    siteNorms += Math.sqrt(count * total().number(Quantity.SQUARED_NORM));
    arithmeticError += (count + OTHER_ROUNDINGS) * Math.ulp(siteNorms);
  }

  Sample sample() {
    SampleSource source = exact ? SampleSource.EXACT : SampleSource.COMPRESSED;
    double bound = exact ? total().errorBound() : 0;
    return new Sample(z, lastTarget, h, total().objective(), error, bound, source);
  }

  /** The compressed sample as an exact one, whose residual includes the worst error it can have. */
  Sample boundedSample() {
    double bound =
        boundsErrors() ? total().errorBound() + arithmeticError : Double.POSITIVE_INFINITY;
    return new Sample(z, lastTarget, h, total().objective(), 0, bound, SampleSource.EXACT);
  }

  /** The total of the last round. */
  Total total() {
    return requireNonNull(total);
  }

  Aggregator sites() {
    return requireNonNull(sites);
  }
}
