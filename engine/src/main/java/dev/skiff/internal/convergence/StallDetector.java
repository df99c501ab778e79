package dev.skiff.internal.convergence;

import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;

/** Tells a slow run from one that has stopped getting anywhere. */
public final class StallDetector implements Persistent {
  // Smaller falls of the residual and shares of the objective's gain can be noise.
  private static final double RESIDUAL_PROGRESS = 0.99;
  private static final double DEFAULT_LEAST_GAIN = 1e-3;
  // An objective can fall for ever, so its progress alone extends a run only this many times.
  private static final int OBJECTIVE_PATIENCE = 5;

  private final double leastGain;
  private double residual = Double.POSITIVE_INFINITY;
  private double objective = Double.POSITIVE_INFINITY;
  private double gained;
  private long rounds;
  private long improved;
  private long residualFell;

  public StallDetector() {
    this(DEFAULT_LEAST_GAIN);
  }

  /** A fall of the objective is progress if it is this share of all that it has gained so far. */
  public StallDetector(double leastGain) {
    this.leastGain = leastGain;
  }

  /** Counts a round. */
  public void tick() {
    rounds++;
  }

  /** Notes a point. It is progress if it takes 1% off the residual, or enough off the objective. */
  public void observe(double residualNorm, double objectiveValue) {
    if (residualNorm < RESIDUAL_PROGRESS * residual) {
      residual = residualNorm;
      residualFell = rounds;
      improved = rounds;
    }
    if (objective - objectiveValue > leastGain * gained) {
      gained += Double.isFinite(objective) ? objective - objectiveValue : 0;
      objective = objectiveValue;
      improved = rounds;
    }
  }

  /** The rounds since the last progress. */
  public long idle() {
    return rounds - improved;
  }

  /** Whether the run has been idle for this many rounds, and for half of all its rounds. */
  public boolean stalled(long patienceRounds) {
    return idle() > Math.max(patienceRounds, improved)
        || rounds - residualFell > OBJECTIVE_PATIENCE * Math.max(patienceRounds, residualFell);
  }

  /** Forgets the run so far, because the problem has changed. */
  public void reset() {
    residual = Double.POSITIVE_INFINITY;
    objective = Double.POSITIVE_INFINITY;
    gained = 0;
    rounds = 0;
    improved = 0;
    residualFell = 0;
  }

  @Override
  public void persist(Fields fields) {
    residual = fields.number("residual", residual);
    objective = fields.number("objective", objective);
    gained = fields.number("gained", gained);
    rounds = fields.integer("rounds", rounds);
    improved = fields.integer("improved_round", improved);
    residualFell = fields.integer("residual_fell_round", residualFell);
  }
}
