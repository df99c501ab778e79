package dev.skiff.internal.coordinator.method.network;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;

/**
 * Decides what kind of round {@link NetworkAuto} takes next, how long its step is, and when it
 * ends.
 *
 * <p>The first round shows whether the sites' gradients are alike. If so, local steps come first,
 * for as long as they make progress, because they need far fewer rounds. Gradient rounds follow in
 * any case, and their step is cut at each plateau of the held-out score. The run ends at a plateau
 * that the last cut did nothing for. With {@code --epochs}, the step falls to 0 over the second
 * half instead.
 */
final class Schedule implements Persistent {
  enum NetworkPhase {
    FIRST,
    LOCAL,
    GRADIENT,
    ENDED
  }

  /**
   * Sites are alike if their gradients' mean squared norm is within this multiple of their mean's.
   */
  private static final double ALIKE = 1.5;

  /** The rows behind a gradient round. More make little further progress in a round. */
  private static final double ROUND_ROWS = 15_000;

  /** With few {@code --epochs}, batches shrink to give this many rounds, as far as they can. */
  private static final double FEWEST_ROUNDS = 100;

  /** The fewest rows of an average site in such a batch. */
  private static final double FEWEST_SITE_ROWS = 16;

  // A local round is about one pass over a site's rows. With fewer steps, it saves no rounds.
  private static final int FEWEST_LOCAL_STEPS = 10;
  private static final int MOST_LOCAL_STEPS = 100;
  private static final int SMALLEST_LOCAL_BATCH = 60;
  private static final int LARGEST_LOCAL_BATCH = 256;

  // The fewest rounds that a plateau lasts. Momentum and averaging delay the effect of a gradient
  // round.
  private static final int LOCAL_PATIENCE = 3;
  private static final int GRADIENT_PATIENCE = 12;

  /** What a plateau multiplies the step by. */
  private static final double CUT = 0.35;

  /** After so many cuts the step is a few hundredths of the first, and nothing more changes. */
  private static final int MOST_CUTS = 3;

  /** The step rises over these rounds, while the sites' memories fill. */
  private static final double WARM_UP_ROUNDS = 5;

  /** The step falls as 1/√(1 + t/this), because a step of fixed length circles the optimum. */
  private static final double DECAY_ROUNDS = 100;

  /** The value of {@code --epochs}, or 0. */
  private final int epochs;

  private final Plateau plateau = new Plateau();
  NetworkPhase phase = NetworkPhase.FIRST;
  long rounds;
  long roundsInPhase;
  private int cuts;

  /** How often the rounds so far have used each row, on average. */
  double passes;

  Schedule(int epochs) {
    this.epochs = epochs;
  }

  /** The share of the rows in a gradient round. */
  double batchShare(Aggregator sites) {
    double rows = (double) sites.totalRows();
    double shrunk = Math.max(FEWEST_SITE_ROWS * sites.siteCount(), rows * epochs / FEWEST_ROUNDS);
    return Math.min(1, (epochs == 0 ? ROUND_ROWS : Math.min(ROUND_ROWS, shrunk)) / rows);
  }

  static int localBatch(Aggregator sites) {
    long rows = sites.totalRows() / sites.siteCount() / MOST_LOCAL_STEPS;
    return (int) Math.max(SMALLEST_LOCAL_BATCH, Math.min(LARGEST_LOCAL_BATCH, rows));
  }

  static int localSteps(Aggregator sites) {
    long batches = sites.totalRows() / sites.siteCount() / localBatch(sites);
    return (int) Math.max(1, Math.min(MOST_LOCAL_STEPS, batches));
  }

  private static double localPasses(Aggregator sites) {
    double rows = (double) localSteps(sites) * localBatch(sites) * sites.siteCount();
    return rows / (double) sites.totalRows();
  }

  /** The multiple of the full step that the next gradient step has. */
  double stepShare() {
    double ending = epochs == 0 ? 1 : Math.min(1, 2 * (1 - passes / epochs));
    return Math.min(1, (double) (roundsInPhase + 1) / WARM_UP_ROUNDS)
        * StrictMath.pow(CUT, cuts)
        * ending
        / Math.sqrt(1 + (double) roundsInPhase / DECAY_ROUNDS);
  }

  /** The sites have changed, and with them the rows that give the score. */
  void resetScores() {
    plateau.reset();
  }

  /** Settles the kind of the first update, given the total of the first round. */
  void begin(Total first, Aggregator sites, boolean bearsLocalSteps) {
    double[] gradient = first.vector(Quantity.UPDATE);
    boolean alike = first.figures().squaredNorm() < ALIKE * VectorMath.dot(gradient, gradient);
    phase =
        alike
                && bearsLocalSteps
                && localSteps(sites) >= FEWEST_LOCAL_STEPS
                && hasRoomForLocalRound(sites)
            ? NetworkPhase.LOCAL
            : NetworkPhase.GRADIENT;
  }

  /** Counts a round whose update has been applied, and whose point had this score. */
  void advance(double score, Aggregator sites) {
    rounds++;
    roundsInPhase++;
    if (phase == NetworkPhase.LOCAL) {
      passes += localPasses(sites);
      if (plateau.reached(score, rounds, LOCAL_PATIENCE) || !hasRoomForLocalRound(sites)) {
        // The point is good already, so a full step would undo it.
        phase = NetworkPhase.GRADIENT;
        roundsInPhase = 0;
        cuts = 1;
        plateau.reset();
      }
      return;
    }
    passes += batchShare(sites);
    if (epochs > 0) {
      phase = passes >= epochs - batchShare(sites) / 2 ? NetworkPhase.ENDED : phase;
    } else if (plateau.reached(score, rounds, GRADIENT_PATIENCE)) {
      phase = plateau.waitAgain(rounds) && cuts < MOST_CUTS ? phase : NetworkPhase.ENDED;
      cuts++;
    }
  }

  private boolean hasRoomForLocalRound(Aggregator sites) {
    return epochs == 0 || passes + localPasses(sites) <= epochs / 2.0;
  }

  void end() {
    phase = NetworkPhase.ENDED;
  }

  @Override
  public void persist(Fields fields) {
    phase = fields.choice("phase", phase);
    rounds = fields.integer("rounds", rounds);
    roundsInPhase = fields.integer("rounds_in_phase", roundsInPhase);
    cuts = fields.count("cuts", cuts);
    passes = fields.number("passes", passes);
    fields.group("plateau", plateau);
  }
}
