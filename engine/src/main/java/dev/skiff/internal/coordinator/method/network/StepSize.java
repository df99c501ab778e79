package dev.skiff.internal.coordinator.method.network;

import dev.skiff.internal.coordinator.method.StepFlag;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;

/**
 * The share of {@link Momentum}'s full step that a network bears. It is that of {@code --step}, or
 * 1 for a built-in network, whose start is known. Otherwise a {@link StepTrial} finds it.
 */
final class StepSize implements Persistent {
  /**
   * The share of a trial's longest step that is taken. With all of it, the loss swings for many
   * rounds.
   */
  private static final double OF_LONGEST = 0.5;

  /** What the share is multiplied by after a round whose loss is above the start's. */
  private static final double RETREAT = 0.7;

  /** Local steps follow the raw gradient, which only a network that bears this share can take. */
  private static final double LEAST_FOR_LOCAL_STEPS = 0.25;

  private final boolean automatic;
  private boolean tried;
  private double share;
  private double startLoss = Double.NaN;

  StepSize(StepFlag flag, boolean builtIn) {
    automatic = Double.isNaN(flag.number()) && !builtIn;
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
    return automatic && !tried;
  }

  boolean bearsLocalSteps() {
    return share >= LEAST_FOR_LOCAL_STEPS;
  }

  /** Takes the longest step of a trial, and the batches' loss at the start. */
  void settle(double longest, double loss) {
    tried = true;
    share = Math.min(1, OF_LONGEST * longest);
    startLoss = loss;
  }

  /** Takes the loss of a later round's batches. */
  void follow(double loss) {
    share *= loss > startLoss ? RETREAT : 1;
  }

  @Override
  public void persist(Fields fields) {
    tried = fields.flag("tried", tried);
    share = fields.number("share", share);
    startLoss = fields.number("start_loss", startLoss);
  }
}
