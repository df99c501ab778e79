package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.BadInputException;

/**
 * The value of {@code --step}.
 *
 * @param number the step where one is given, or else NaN
 */
public record StepFlag(boolean theory, double number) {
  /** Reads the flag, whose default is {@code auto}. */
  public static StepFlag read(MethodFlags flags) {
    String text = flags.text("step");
    if (text == null || text.equals("auto") || text.equals("theory")) {
      return new StepFlag("theory".equals(text), Double.NaN);
    }
    try {
      return new StepFlag(false, flags.positive("step").orElseThrow());
    } catch (BadInputException e) {
      throw new BadInputException(
          "--step must be auto, theory or a number above 0, not '" + text + "'");
    }
  }

  /** Whether the method is to tune the step. */
  public boolean automatic() {
    return !theory && Double.isNaN(number);
  }
}
