package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.Walks;

/** What several methods require of a job, with the refusal of a job that lacks it. */
public final class Preconditions {

  private Preconditions() {}

  /** Advises other methods. They would refuse the flags that only the present one reads. */
  public static String instead(String methods) {
    return "--method " + methods + ", and leave out the present method's own flags";
  }

  public static void objective(String method, TrainingPlan plan) {
    if (!plan.hasObjective()) {
      throw new BadInputException(
          "--method %s minimises a loss, but --model %s is a saddle problem or an operator without"
                  .formatted(method, plan.model().flag())
              + " one; use "
              + instead("auto or marina"));
    }
  }

  /** Refuses a flag that draws rows, where the workers have operators of their own. */
  public static void rows(String flag, TrainingPlan plan) {
    if (!plan.hasRows()) {
      throw new BadInputException(
          flag
              + " draws rows, and workers with their own operator have none to draw; leave it out");
    }
  }

  public static void fewCoefficients(
      String method, TrainingPlan plan, int most, String why, String instead) {
    if (plan.dimension() > most) {
      throw new BadInputException(
          "--method %s takes at most %d coefficients, because %s, and this model has %s; use %s"
              .formatted(method, most, why, Text.count(plan.dimension(), "coefficient"), instead));
    }
  }

  /** The value of {@code --step}, or 0 where it is to be derived from the sites' constants. */
  public static double step(MethodFlags flags) {
    double number = StepFlag.read(flags).number();
    return Double.isNaN(number) ? 0 : number;
  }

  /** The value of {@code --local-steps}, or 0 if it is not given. */
  public static int localSteps(MethodFlags flags) {
    int steps = flags.count("local-steps").orElse(0);
    if (steps > Walks.MOST_STEPS) {
      throw new BadInputException("--local-steps must be at most " + Walks.MOST_STEPS);
    }
    return steps;
  }
}
