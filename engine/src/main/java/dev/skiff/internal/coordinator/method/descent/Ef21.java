package dev.skiff.internal.coordinator.method.descent;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.StepFlag;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.oracle.OperatorBounds;
import java.util.Objects;

/**
 * EF21, for a contractive C and a smooth objective. An unbiased C is divided by 1 + α to contract.
 *
 * <pre>
 * hᵢ ← hᵢ + C(Fᵢ(z) − hᵢ);  z ← z − γ Σ pᵢhᵢ
 * </pre>
 */
public record Ef21(Compressor compressor) implements Estimator {
  /** Reads {@code --compressor} and {@code --step}. */
  public static MethodFactory recipe(MethodFlags flags) {
    Compressor compressor =
        Compressor.parse(Objects.requireNonNullElse(flags.text("compressor"), "topk:0.1"));
    StepFlag step = StepFlag.read(flags);
    return problem -> {
      if (step.theory() && !problem.plan().hasObjective()) {
        throw new BadInputException(
            "the theorem of --method ef21 covers minimisation only; use --step auto");
      }
      return new Descent(problem, new Ef21(compressor.forTracking()), step, 0);
    };
  }

  @Override
  public double rate(Setting setting) {
    return compressor.trackingRate(setting.dimension(), setting.members());
  }

  @Override
  public void absorb(Setting setting, double[] c, double[] h, double[] g) {
    Vectors.add(h, rate(setting), c);
    Vectors.copy(g, h);
  }

  /** γ = (1 − √q)/L, where an upload leaves at most the share q of ‖Fᵢ − hᵢ‖² behind. */
  @Override
  public double theoryStep(Setting setting, OperatorBounds constants) {
    // Rounding to nearest always takes the largest value of a block of 64, whatever its α.
    double left = compressor.unbiased() ? 1 - rate(setting) : setting.alpha();
    return (1 - Math.sqrt(left < 1 ? left : 63.0 / 64)) / constants.cocoercivity();
  }
}
