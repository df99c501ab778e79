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
 * DIANA, for an unbiased C and cocoercive Fᵢ.
 *
 * <pre>
 * cᵢ = C(Fᵢ(z) − hᵢ);  z ← z − γ Σ pᵢ(hᵢ + cᵢ);  hᵢ ← hᵢ + cᵢ/(1 + α)
 * </pre>
 */
public record Diana(Compressor compressor) implements Estimator {
  /** Reads {@code --compressor} and {@code --step}. */
  public static MethodFactory recipe(MethodFlags flags) {
    Compressor compressor =
        Compressor.parse(Objects.requireNonNullElse(flags.text("compressor"), "q4"));
    if (!compressor.unbiased()) {
      throw new BadInputException(
          "--method diana needs an unbiased compressor, and topk is biased; use randk, or"
              + " --method ef21");
    }
    StepFlag step = StepFlag.read(flags);
    return problem -> new Descent(problem, new Diana(compressor), step, 0);
  }

  @Override
  public double rate(Setting setting) {
    return 1 / (1 + setting.alpha());
  }

  @Override
  public void absorb(Setting setting, double[] c, double[] h, double[] g) {
    Vectors.copy(g, h);
    Vectors.add(g, 1, c);
    Vectors.add(h, rate(setting), c);
  }

  @Override
  public double theoryStep(Setting setting, OperatorBounds constants) {
    return 1 / (constants.cocoercivity() * (1 + 6 * setting.alpha() / setting.workers()));
  }
}
