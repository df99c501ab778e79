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
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.protocol.Move;
import dev.skiff.internal.protocol.Quantity;
import java.util.Arrays;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The coordinator's mirror of the replicas: where they are, and h = Σ pᵢhᵢ, which tracks F there.
 * Every run of rounds begins with {@link #jump}, so none of this is saved.
 */
final class TrackedField {
  /** Workers with like data round alike, so their errors are not trusted to cancel beyond this. */
  private static final double MOST_AVERAGING = 4;

  /** After this many uploads at one point, a compressor is too weak and the field goes exactly. */
  private static final int MOST_REFINEMENTS = 16;

  private final long seed;
  private final Compressor uplink;

  private final double[] z;
  private final double[] h;
  private final double[] lastMove;
  private final double[] move;
  private @Nullable Aggregator sites;
  private @Nullable Total total;
  private Compression compression = Compression.NONE;
  private double[] aim;
  private double averaging;
  private long counter;
  private boolean exact;
  private double error;
  private double wanted;
  private int refinements;

  /** The largest sum taken into h since it was exact. Its rounding error stays there. */
  private double peak;

  TrackedField(MethodContext problem, Compressor uplink) {
    this.uplink = uplink;
    seed = problem.seed();

    z = new double[problem.dimension()];
    h = z.clone();
    lastMove = z.clone();
    move = z.clone();
    aim = z;
  }

  void adopt(Aggregator aggregator) {
    sites = aggregator;
    averaging = Math.min(MOST_AVERAGING, Math.sqrt(aggregator.effectiveSiteCount()));
    boolean floats = uplink instanceof Float64 || uplink instanceof Float32;
    double rate = uplink.trackingRate(z.length, aggregator.siteCount());
    compression = Compression.tracking(uplink, floats ? uplink : Grid.ANY, rate);
  }

  /** Evaluates a point exactly, whatever state the workers are in. */
  Round jump(double[] target, Supplier<@Nullable Round> next) {
    aim = z;
    return sites()
        .sum(
            Query.epoch(target, compression, seed, counter),
            answer -> {
              total = answer;
              Vectors.copy(z, target);
              Arrays.fill(lastMove, 0);
              takeExact();
              return next.get();
            });
  }

  /** Evaluates a point near the probe's target. */
  Round visit(Probe probe, Supplier<@Nullable Round> next) {
    // Workers that overflowed have kept an hᵢ that the sum no longer accounts for.
    if (probe.moveError() == 0 || (exact && total().overflowed())) {
      return jump(probe.target(), next);
    }
    aim = probe.target();
    Vectors.difference(move, aim, z);
    float carry = compression.downlink() instanceof Grid ? carry(probe.moveError()) : 0;
    Vectors.add(move, -carry, lastMove);
    byte[] packed =
        compression.downlink() instanceof Grid
            ? Grid.withError(probe.moveError()).encodeInPlace(move, Draw.NONE)
            : compression.downlink().encode(move, Draw.NONE);
    wanted = probe.fieldError();
    refinements = 0;
    return step(new Move(packed, carry), uplink instanceof Float64, next);
  }

  /** The multiple of the last move that predicts this one, where that saves its five bytes. */
  private float carry(double moveError) {
    double along = Vectors.dot(move, lastMove);
    double carry = along / Vectors.dot(lastMove, lastMove);
    double before = Vectors.dot(move, move) + moveError * moveError * z.length;
    double bitsSaved = -0.72 * z.length * StrictMath.log1p(-carry * along / before);
    return bitsSaved > 40 && Math.abs(carry) < 1e30 ? (float) carry : 0;
  }

  /** Whether the field is too rough to use, so that it needs {@link #refine}. */
  boolean rough() {
    if (exact || total().overflowed()) {
      return false;
    }
    return sample().noise() > Vectors.norm(h) || (error > 3 * wanted && !(uplink instanceof Grid));
  }

  /** Asks for more of the field at the same point. */
  Round refine(Supplier<@Nullable Round> next) {
    wanted = uplink instanceof Grid ? error / 256 : wanted;
    return step(Move.NONE, ++refinements > (uplink instanceof Grid ? 1 : MOST_REFINEMENTS), next);
  }

  /** Asks for the field at the same point exactly. */
  Round confirm(Supplier<@Nullable Round> next) {
    return step(Move.NONE, true, next);
  }

  private Round step(Move sent, boolean asked, Supplier<@Nullable Round> next) {
    boolean exactly = asked || wanted * Math.sqrt(z.length) < 1e-15 * peak;
    int spacing =
        uplink instanceof Grid && !exactly ? Grid.withError(wanted * averaging).spacing() : 0;
    return sites()
        .sum(
            exactly ? Query.exactStep(sent) : Query.step(sent, spacing),
            answer -> {
              total = answer;
              counter++;
              if (sent.changesPoint()) {
                sent.displacement(compression.downlink(), lastMove, move);
                Vectors.copy(lastMove, move);
                Vectors.add(z, 1, move);
              }
              if (exactly) {
                takeExact();
              } else {
                takeChange();
              }
              return next.get();
            });
  }

  private void takeExact() {
    Vectors.copy(h, total().operator());
    exact = true;
    error = 0;
    peak = Vectors.norm(h);
  }

  private void takeChange() {
    Vectors.add(h, compression.rate(), total().vector(Quantity.DIFFERENCE));
    exact = false;
    peak = Math.max(peak, Vectors.norm(total().vector(Quantity.DIFFERENCE)));
    double left =
        uplink.noise(z.length, sites().siteCount())
            * compression.rate()
            * total().number(Quantity.SQUARED_NORM);
    error = uplink instanceof Grid ? wanted : Math.sqrt(left / z.length);
  }

  Sample sample() {
    return new Sample(z, aim, h, total().objective(), error);
  }

  /** Whether the last round gave the field in float64. */
  boolean exact() {
    return exact;
  }

  /** The total of the last round. */
  Total total() {
    return requireNonNull(total);
  }

  Aggregator sites() {
    return requireNonNull(sites);
  }
}
