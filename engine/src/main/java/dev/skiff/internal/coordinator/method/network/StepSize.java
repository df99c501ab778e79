package dev.skiff.internal.coordinator.method.network;

import dev.skiff.internal.coordinator.method.StepFlag;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;

/**
 * The share of {@link Momentum}'s full step that a network bears. It is that of {@code --step}. For
 * a built-in network, whose start is known, it follows from the number of rows. Otherwise a {@link
 * StepTrial} finds it.
 */
final class StepSize implements Persistent {
  /**
   * The share of a trial's best step that is taken. Momentum adds steps up, so with more the loss
   * swings widely.
   */
  private static final double OF_BEST = 0.75;

  /** What the share is multiplied by after a round whose loss is above the start's. */
  private static final double RETREAT = 0.7;

  /**
   * Noise alone often lifts a batch's loss above a good start's, so the retreats end at this share
   * of the trial's step.
   */
  private static final double FURTHEST_RETREAT = 0.2;

  /** Local steps follow the raw gradient, which only a network that bears this share can take. */
  private static final double LEAST_FOR_LOCAL_STEPS = 0.25;

  /**
   * With fewer rows than this, full steps fit the rows by heart before the network has learnt what
   * they share. The share falls with the root of their number.
   */
  private static final double ROWS_FOR_FULL_STEP = 15_000;

  /** A shorter step for few rows would only cost more rounds. */
  private static final double LEAST_FOR_FEW_ROWS = 1.0 / 3;

  private final boolean builtIn;
  private final boolean automatic;
  private boolean tried;
  private double share;
  private double leastShare;
  private double startLoss = Double.NaN;

  StepSize(StepFlag flag, boolean builtIn) {
    this.builtIn = builtIn;
    automatic = Double.isNaN(flag.number());
    share = Double.isNaN(flag.number()) ? 1 : flag.number() / Momentum.WEIGHT_STEP;
  }

  double share() {
    return share;
  }

  /** The value of {@code --step} that gives this share. */
  double asFlag() {
    return share * Momentum.WEIGHT_STEP;
  }

  boolean needsTrial() {
    return automatic && !builtIn && !tried;
  }

  /** Takes the number of rows of a run that may go on for as long as it gains. */
  void suit(long rows) {
    if (automatic && builtIn) {
      share =
          Math.max(LEAST_FOR_FEW_ROWS, Math.min(1, Math.sqrt((double) rows / ROWS_FOR_FULL_STEP)));
    }
  }

  boolean bearsLocalSteps() {
    return share >= LEAST_FOR_LOCAL_STEPS;
  }

  /** Takes the best step of a trial, and the batches' loss at the start. */
  void settle(double best, double loss) {
    tried = true;
    share = Math.min(1, OF_BEST * best);
    leastShare = FURTHEST_RETREAT * share;
    startLoss = loss;
  }

  /** Takes the loss of a later round's batches. */
  void follow(double loss) {
    share = loss > startLoss ? Math.max(leastShare, RETREAT * share) : share;
  }

  @Override
  public void persist(Fields fields) {
    tried = fields.flag("tried", tried);
    share = fields.number("share", share);
    leastShare = fields.number("least_share", leastShare);
    startLoss = fields.number("start_loss", startLoss);
  }
}
