package dev.skiff.internal.coordinator.method.network;

/**
 * Searches for the longest step along the first direction that still lowers the held-out loss. A
 * random start bears the full step, and a trained one perhaps a hundredth of it. The step with the
 * lowest loss would be too short, because later steps correct much of what a long one gets wrong.
 *
 * <p>Steps are shares of the full one.
 */
final class StepSearch {
  /** It lies between the steps of random starts and those of trained ones. */
  static final double FIRST = 1.0 / 16;

  /** The steps that are tried first are this factor apart, and one between two of them follows. */
  private static final double STRIDE = 4;

  /** If not even this lowers the loss, the start is as good as these rows can make it. */
  private static final double LEAST = 1.0 / 4096;

  private final double startLoss;

  // The longest step that has lowered the loss and the shortest that has not, with their changes of
  // it.
  private double good;
  private double goodChange;
  private double bad = Double.POSITIVE_INFINITY;
  private double badChange;

  StepSearch(double startLoss) {
    this.startLoss = startLoss;
  }

  /** Takes the loss after a step, which may be NaN. */
  void report(double step, double loss) {
    if (loss < startLoss) {
      good = step;
      goodChange = loss - startLoss;
    } else {
      bad = step;
      badChange = Double.isNaN(loss) ? Double.POSITIVE_INFINITY : loss - startLoss;
    }
  }

  boolean ended() {
    return good >= 1 || bad <= LEAST || bad < STRIDE * good;
  }

  double next() {
    if (good == 0) {
      return Double.isInfinite(bad) ? FIRST : bad / STRIDE;
    }
    return Double.isInfinite(bad) ? good * STRIDE : Math.sqrt(good * bad);
  }

  /**
   * The step at which the loss is back at the start's, which is infinite if the full step lowers
   * it.
   */
  double longest() {
    if (good == 0 || good >= 1) {
      return good == 0 ? LEAST : Double.POSITIVE_INFINITY;
    }
    return good + (bad - good) * goodChange / (goodChange - badChange);
  }
}
