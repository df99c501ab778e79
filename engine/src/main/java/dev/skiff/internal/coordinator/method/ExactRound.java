package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.compress.Draw;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.compress.PermK;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.protocol.Instruction;
import dev.skiff.internal.protocol.Reply;
import dev.skiff.internal.protocol.VectorInstruction.Epoch;
import dev.skiff.internal.protocol.VectorInstruction.Terms;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Sets every replica to z and gathers F(z) and the objective in float64. */
public final class ExactRound implements Round {
  /** What a method does with an exact result that has not ended the run. */
  @FunctionalInterface
  public interface Next {
    /** The next round, or null after giving the monitor a verdict. The field is the method's. */
    @Nullable Round after(double[] field, double objective);
  }

  /** The reason given where {@link #startedOptimal} ends a run. */
  public static final String STARTED_OPTIMAL =
      "z = 0 was already optimal or nearly so, and the residual is down to rounding error";

  private final Cohort cohort;
  private final Epoch epoch;
  private final Total tally;
  private final Supplier<@Nullable Round> next;

  /** A round that leaves its result in the tally, for {@code next} to judge and to report. */
  public ExactRound(
      Cohort cohort,
      double[] z,
      Terms terms,
      long seed,
      long counter,
      Total tally,
      Supplier<@Nullable Round> next) {
    this.cohort = cohort;
    this.tally = tally;
    this.next = next;
    epoch = new Epoch(Vectors.zero(z) ? new byte[0] : Float64.pack(z), terms, seed, counter, 0, 1);
    tally.clear();
  }

  /**
   * A round that reports to the monitor, and goes on to {@code next} unless that ends the run. The
   * point must not change while the round is open.
   */
  public static Round at(MethodContext problem, Cohort cohort, double[] z, Next next) {
    Total tally = new Total(problem);
    Supplier<@Nullable Round> then =
        () ->
            report(problem.monitor(), z, tally) ? next.after(tally.sum(), tally.objective()) : null;
    return new ExactRound(cohort, z, Terms.PLAIN, 0, 0, tally, then);
  }

  /** Gives the monitor an exact tally, overflow included, and says whether the run goes on. */
  public static boolean report(Monitor monitor, double[] z, Total tally) {
    String worker = tally.overflowed();
    if (worker == null) {
      monitor.exact(z, Vectors.norm(tally.sum()), tally.objective());
      if (startedOptimal(monitor, Vectors.norm(tally.sum()), Math.sqrt(tally.energy()))) {
        monitor.stop(RunStatus.FINISHED, STARTED_OPTIMAL);
      }
    } else if (Vectors.zero(z)) {
      monitor.stop(
          RunStatus.FAILED,
          "the operator of worker " + worker + " is not finite at z = 0; check its data");
    } else {
      diverge(monitor, worker);
    }
    return monitor.verdict() == null;
  }

  /**
   * Whether a residual is mere rounding error, in a run whose first residual was too near that
   * level for a relative tolerance to mean anything.
   *
   * @param terms the size of the terms that cancel in F
   */
  public static boolean startedOptimal(Monitor monitor, double residualNorm, double terms) {
    double floor = 1e-13 * terms;
    return residualNorm <= floor && monitor.relative(floor) > 1e-6 && Double.isFinite(floor);
  }

  /** Ends a run whose steps have led to where a worker's operator is not finite. */
  public static void diverge(Monitor monitor, String worker) {
    monitor.stop(
        RunStatus.DIVERGED,
        "the operator of worker " + worker + " overflowed; use a smaller --step, or leave it out");
  }

  @Override
  public Instruction instruction(int member) {
    return epoch.terms().uplink() instanceof PermK
        ? new Epoch(
            epoch.point(), epoch.terms(), epoch.seed(), epoch.counter(), member, cohort.size())
        : epoch;
  }

  @Override
  public void accept(int member, Reply reply) {
    tally.add(cohort, member, reply, Terms.PLAIN.uplink(), Draw.NONE);
  }

  @Override
  public @Nullable Round finish() {
    return next.get();
  }

  @Override
  public boolean selfContained() {
    return true;
  }

  @Override
  public boolean startsEpoch() {
    return true;
  }
}
