package dev.skiff.internal.convergence;

import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;

/** Tells a slow run from one that has stopped getting anywhere. */
public final class StallDetector implements Persistent {
  private final double leastGain;
  private double residual = Double.POSITIVE_INFINITY;
  private double objective = Double.POSITIVE_INFINITY;
  private double gained;
  private long rounds;
  private long improved;
  private long residualFell;

  /** For a method that takes a gain of 0.1% as progress. */
  public StallDetector() {
    this(1e-3);
  }

  /** For one that takes this share of all that the objective has gained. */
  public StallDetector(double leastGain) {
    this.leastGain = leastGain;
  }

  /** Counts a round. */
  public void tick() {
    rounds++;
  }

  /** Notes a point. It is progress if it takes 1% off the residual, or enough off the objective. */
  public void observe(double residualNorm, double objectiveValue) {
    if (residualNorm < 0.99 * residual) {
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

  /**
   * Whether the run has been idle for this many rounds, and for half of its life. An objective can
   * fall for ever, so on its own it buys only five times as long.
   */
  public boolean stalled(long patienceRounds) {
    return idle() > Math.max(patienceRounds, improved)
        || rounds - residualFell > 5 * Math.max(patienceRounds, residualFell);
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
