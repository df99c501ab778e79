package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Receives a method's progress, keeps its best point and gives the verdict. Only an exact residual,
 * or an upper bound on it, can make the verdict {@code converged}. A figure that is not known is
 * NaN.
 */
public final class Monitor implements Persistent {
  /** A residual this many times the first one means that the run has blown up. */
  private static final double BLOW_UP = 1e12;

  private static final int MOST_NOTES = 100;

  /** The rounding error of a sum over rows, as a share of the terms that cancel in it. */
  private static final double ROUNDING = 1e-13;

  /**
   * Rounding error above this share of the first residual puts the default tolerance out of reach.
   */
  private static final double UNREACHABLE = 1e-6;

  /** Objectives that differ by less than this share count as equal. */
  private static final double TIE = 1e-14;

  /** The reason given where {@link #startedOptimal} ends a run. */
  public static final String STARTED_OPTIMAL =
      "z = 0 was already optimal or nearly so, and the residual is down to rounding error";

  /** The remedy for a run whose steps have led too far. */
  public static final String SMALLER_STEP = "use a smaller --step, or leave it out";

  /** The reason of a run that has used all its rounds. The server adds how to go on. */
  public static final String OUT_OF_ROUNDS = "raise --max-rounds";

  /** What the names of the gauges begin with that a run's history keeps too. */
  public static final String VALIDATION = "validation_";

  /** A point with its figures. Nothing changes the array. */
  public record Candidate(double[] point, double residual, double objective) {}

  /** The end of a run, with a sentence for the user that may be empty. */
  public record Verdict(RunStatus status, String reason) {}

  private final double tolerance;
  private List<String> notes = new ArrayList<>();
  private final Map<String, Double> gauges = new TreeMap<>();
  private double initial = Double.NaN;
  private double residual = Double.NaN;
  private double objective = Double.NaN;
  private long peerBytes;
  private double passes;
  private Candidate best;
  private boolean bestIsStale = true;
  private @Nullable Verdict verdict;
  private @Nullable Estimates estimates;
  private boolean refused;
  private boolean startsAtZero = true;
  private String runawayRemedy = "check the data or the operator for extreme values";

  public Monitor(int dimension, double tolerance) {
    this.tolerance = tolerance;
    best = new Candidate(new double[dimension], Double.NaN, Double.NaN);
  }

  /** A method that reads {@code --step} calls this, so that a run that blows up advises it. */
  public void blameTheStep() {
    runawayRemedy = SMALLER_STEP;
  }

  /**
   * Reports the total of an exact query at z, overflow included, and says whether the run goes on.
   */
  public boolean report(double[] z, Total total) {
    if (!total.overflowed()) {
      double norm = VectorMath.norm(total.operator());
      exact(z, total.residual(), total.objective());
      if (startedOptimal(norm, Math.sqrt(total.number(Quantity.SQUARED_NORM)))) {
        stop(RunStatus.FINISHED, STARTED_OPTIMAL);
      }
    } else if (VectorMath.zero(z)) {
      stop(
          RunStatus.FAILED,
          "the operator of " + total.culprit() + " is not finite at z = 0; check its data");
    } else {
      overflow(total, runawayRemedy);
    }
    return verdict == null;
  }

  /** Ends a run that has come to a point where some site's values are not finite. */
  public void overflow(Total total, String remedy) {
    stop(RunStatus.DIVERGED, "the operator of " + total.culprit() + " overflowed; " + remedy);
  }

  /** A continuation that goes on to {@code next}, unless the total calls for {@link #overflow}. */
  public Aggregator.Continuation unlessOverflowed(String remedy, Aggregator.Continuation next) {
    return total -> {
      if (total.overflowed()) {
        overflow(total, remedy);
        return null;
      }
      return next.after(total);
    };
  }

  /**
   * Whether a residual is mere rounding error, in a run whose first residual was too near that
   * level for a relative tolerance to mean anything.
   *
   * @param terms the size of the terms that cancel in F
   */
  public boolean startedOptimal(double residualNorm, double terms) {
    double floor = ROUNDING * terms;
    return residualNorm <= floor && relative(floor) > UNREACHABLE && Double.isFinite(floor);
  }

  /** Reports ‖F(z)‖ from an exact round. The first report is for z = 0. The point is copied. */
  public void exact(double[] z, double residualNorm, double objectiveValue) {
    if (Double.isNaN(initial)) {
      initial = residualNorm;
    }
    estimate(residualNorm, objectiveValue);
    if (verdict != null) {
      return;
    }
    boolean solved = residualNorm <= target();
    // Near the optimum the objective is flat to rounding, and the residual breaks the tie.
    boolean tied = !(Math.abs(objectiveValue - best.objective) > TIE * Math.abs(objectiveValue));
    boolean better = tied ? !(residualNorm >= best.residual) : objectiveValue < best.objective;
    if (solved || bestIsStale || better) {
      choose(z, residualNorm, objectiveValue);
    }
    if (solved) {
      stop(RunStatus.CONVERGED, "");
    }
  }

  /** Reports the method's estimates at its current point, not at a trial that it may take back. */
  public void estimate(double residualNorm, double objectiveValue) {
    if (Double.isInfinite(residualNorm) || residualNorm > BLOW_UP * initial) {
      stop(RunStatus.DIVERGED, "the residual blew up; " + runawayRemedy);
      return;
    }
    residual = residualNorm;
    objective = objectiveValue;
  }

  /** Reports an exact residual that does not end the run, and makes z the result so far. */
  public void advance(double[] z, double residualNorm, double objectiveValue) {
    initial = Double.isNaN(initial) ? residualNorm : initial;
    residual = residualNorm;
    objective = objectiveValue;
    choose(z, residualNorm, objectiveValue);
  }

  /** Ends the run as one whose data or flags are at fault. */
  public void refuse(String reason) {
    refused = true;
    stop(RunStatus.FAILED, reason);
  }

  /** Ends the run as another one has ended, which was to prepare it. */
  public void endAs(Monitor other) {
    refused = other.refused;
    verdict = verdict == null ? other.verdict : verdict;
  }

  public boolean refused() {
    return refused;
  }

  public void setEstimates(Estimates found) {
    estimates = found;
  }

  /** What a study reports, once its fit has ended well. */
  public @Nullable Estimates estimates() {
    return estimates;
  }

  /** Makes z the result, for a method that picks its own. The point is copied. */
  public void choose(double[] z, double residualNorm, double objectiveValue) {
    best = new Candidate(z.clone(), residualNorm, objectiveValue);
    bestIsStale = false;
  }

  /** Ends the run. The first verdict stands. */
  public void stop(RunStatus status, String reason) {
    if (verdict == null) {
      verdict = new Verdict(status, reason);
    }
  }

  /** Tells the user something, once, in the log and in the summary. */
  public void note(String text) {
    if (notes.size() < MOST_NOTES && !notes.contains(text)) {
      notes.add(text);
    }
  }

  /** Sets a figure of the method's own, which is served as the metric {@code skiff_NAME}. */
  public void gauge(String name, double value) {
    gauges.put(name, value);
  }

  /** Counts bytes that workers sent to each other, which the coordinator cannot see for itself. */
  public void addPeerBytes(long bytes) {
    peerBytes += bytes;
  }

  /** Says how often a network's training has used each row, which counts as its epochs. */
  public void setPasses(double count) {
    passes = count;
  }

  public long passes() {
    return Math.round(passes);
  }

  public long peerBytes() {
    return peerBytes;
  }

  /** The cohort has changed, so the next exact point cannot be compared with earlier ones. */
  public void problemChanged() {
    bestIsStale = true;
  }

  public double tolerance() {
    return tolerance;
  }

  /** Whether the first residual is known, to which the tolerance is relative. */
  public boolean started() {
    return !Double.isNaN(initial);
  }

  /** The residual norm that counts as solved. */
  public double target() {
    return tolerance * initial;
  }

  /** A residual norm as a share of the first one. */
  public double relative(double residualNorm) {
    return residualNorm == 0 ? 0 : residualNorm / initial;
  }

  public double residual() {
    return residual;
  }

  public double objective() {
    return objective;
  }

  /**
   * A method that does not begin at z = 0 calls this, so that z = 0 is never taken for its result.
   */
  public void startElsewhere() {
    startsAtZero = false;
  }

  /** Whether {@link #best} is a point that the method has been at. */
  public boolean hasPoint() {
    return startsAtZero || !bestIsStale || !VectorMath.zero(best.point);
  }

  public Candidate best() {
    return best;
  }

  public @Nullable Verdict verdict() {
    return verdict;
  }

  public List<String> notes() {
    return Collections.unmodifiableList(notes);
  }

  public Map<String, Double> gauges() {
    return Collections.unmodifiableMap(gauges);
  }

  @Override
  public void persist(Fields fields) {
    if (fields.loading() || endedForGood()) {
      persistEnd(fields);
    }
    initial = fields.number("first_residual", initial);
    residual = fields.number("residual", residual);
    objective = fields.number("objective", objective);
    bestIsStale = fields.flag("best_is_stale", bestIsStale);
    peerBytes = fields.integer("peer_bytes", peerBytes);
    notes = fields.texts("notes", notes);
    best =
        new Candidate(
            fields.vector("best_point", best.point),
            fields.number("best_residual", best.residual),
            fields.number("best_objective", best.objective));
  }

  /**
   * Whether there is a verdict that more rounds would not change, so that the method cannot be
   * started again.
   */
  public boolean endedForGood() {
    return verdict != null && verdict.status() != RunStatus.MAX_ROUNDS;
  }

  private void persistEnd(Fields fields) {
    RunStatus status =
        fields.choice("status", verdict == null ? RunStatus.MAX_ROUNDS : verdict.status());
    String reason = fields.text("reason", verdict == null ? "" : verdict.reason());
    verdict = status == RunStatus.MAX_ROUNDS ? null : new Verdict(status, reason);
    refused = fields.flag("refused", refused);
    estimates =
        fields
            .list(
                "estimates",
                Stream.ofNullable(estimates).toList(),
                Estimates.NONE,
                Estimates::persist)
            .stream()
            .findAny()
            .orElse(null);
  }
}
