package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.state.StateReader;
import dev.skiff.internal.state.StateWriter;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Hears a method's progress, keeps its best point and gives the verdict. Only an exact residual can
 * make the verdict {@code converged}. A figure that is not known is NaN.
 */
public final class Monitor {
  /** A residual this many times the first one means that the run has blown up. */
  private static final double BLOW_UP = 1e12;

  private static final int MOST_NOTES = 100;

  /** A point with its figures. Nothing changes the array. */
  public record Candidate(double[] point, double residual, double objective) {}

  /** The end of a run, with a sentence for the user that may be empty. */
  public record Verdict(RunStatus status, String reason) {}

  private final double tolerance;
  private final List<String> notes = new ArrayList<>();
  private final Map<String, Double> gauges = new TreeMap<>();
  private double initial = Double.NaN;
  private double residual = Double.NaN;
  private double objective = Double.NaN;
  private long peerBytes;
  private Candidate best;
  private boolean bestIsStale = true;
  private @Nullable Verdict verdict;

  public Monitor(int dimension, double tolerance) {
    this.tolerance = tolerance;
    best = new Candidate(new double[dimension], Double.NaN, Double.NaN);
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
    boolean tied = !(Math.abs(objectiveValue - best.objective) > 1e-14 * Math.abs(objectiveValue));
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
      stop(RunStatus.DIVERGED, "the residual blew up; use a smaller --step, or leave it out");
      return;
    }
    residual = residualNorm;
    objective = objectiveValue;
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

  /** Writes all but the verdict, which a resumed run reaches again. */
  public void save(StateWriter out) {
    out.number(initial).number(residual).number(objective).flag(bestIsStale).integer(peerBytes);
    out.vector(best.point).number(best.residual).number(best.objective).texts(notes);
  }

  public void load(StateReader in) {
    initial = in.number();
    residual = in.number();
    objective = in.number();
    bestIsStale = in.flag();
    peerBytes = in.integer();
    best = new Candidate(in.vector(best.point.length), in.number(), in.number());
    notes.addAll(in.texts());
  }
}
