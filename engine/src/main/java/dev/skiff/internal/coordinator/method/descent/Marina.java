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
 * MARINA for variational inequalities. An epoch, from z⁰:
 *
 * <pre>
 * g⁰ = F(z⁰) exactly;  z¹ = z⁰ − γg⁰
 * for k = 1 … K−1:  cᵢ = C(Fᵢ(zᵏ) − Fᵢ(zᵏ⁻¹));  gᵏ = gᵏ⁻¹ + Σ pᵢcᵢ;  zᵏ⁺¹ = zᵏ − γgᵏ
 * </pre>
 *
 * <p>If each Fᵢ is ℓ-cocoercive, F is μ-strongly monotone and C is unbiased, then the theorem's γ
 * and K at least halve E‖F‖² in every epoch.
 */
public record Marina(Compressor compressor) implements Estimator {
  /** Reads {@code --compressor}, {@code --step} and {@code --epoch-length}. */
  public static MethodFactory recipe(MethodFlags flags) {
    Compressor compressor =
        Compressor.parse(Objects.requireNonNullElse(flags.text("compressor"), "q8"));
    if (!compressor.unbiased()) {
      throw new BadInputException(
          "--method marina needs an unbiased compressor, and topk is biased; use randk, or"
              + " --method ef21");
    }
    StepFlag step = StepFlag.read(flags);
    int length = flags.count("epoch-length").orElse(0);
    return problem -> new Descent(problem, new Marina(compressor), step, length);
  }

  @Override
  public double rate(Setting setting) {
    return 0;
  }

  @Override
  public void absorb(Setting setting, double[] c, double[] h, double[] g) {
    Vectors.add(h, 1, c);
    Vectors.copy(g, h);
  }

  @Override
  public double theoryStep(Setting setting, OperatorBounds constants) {
    return 1 / (8 * constants.cocoercivity() * (1 + setting.alpha() / setting.workers()));
  }

  @Override
  public double theoryLength(Setting setting, OperatorBounds constants) {
    return 30
        * constants.cocoercivity()
        * (1 + setting.alpha() / setting.workers())
        / constants.monotonicity();
  }
}
