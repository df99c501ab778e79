package dev.skiff.internal.coordinator.method.network;

import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;

/**
 * Tells when a score has stopped falling. Progress slows as a run goes on, so the patience grows
 * with the run.
 */
final class Plateau implements Persistent {
  /** A score counts as better only if it is lower by this share. */
  private static final double LEAST_GAIN = 0.015;

  /** The share of the rounds so far for which a better score is awaited. */
  private static final double PATIENCE = 0.25;

  private double mark = Double.NaN;
  private long markedAt;
  private boolean gained;

  /** Takes a round's score, and says whether the wait for a better one is over. */
  boolean reached(double score, long round, int leastPatience) {
    if (!(score >= mark - LEAST_GAIN * Math.abs(mark))) {
      mark = score;
      markedAt = round;
      gained = true;
    }
    return (double) (round - markedAt) >= Math.max(leastPatience, PATIENCE * (double) round);
  }

  /** Begins another wait, and says whether the one before it saw a better score. */
  boolean waitAgain(long round) {
    boolean before = gained;
    markedAt = round;
    gained = false;
    return before;
  }

  /** Forgets the scores so far, with which the next cannot be compared. */
  void reset() {
    mark = Double.NaN;
  }

  @Override
  public void persist(Fields fields) {
    mark = fields.number("mark", mark);
    markedAt = fields.integer("marked_at", markedAt);
    gained = fields.flag("gained", gained);
  }
}
