package dev.skiff.internal.coordinator.method.descent;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.StepFlag;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.state.Fields;
import java.util.Objects;

/**
 * EF21, for a contractive C and a smooth objective. An unbiased C is divided by 1 + α to contract.
 * With h = Σ pᵢhᵢ:
 *
 * <pre>
 * hᵢ ← hᵢ + C(Fᵢ(z) − hᵢ);  z ← z − γh
 * </pre>
 */
public final class Ef21 implements UpdateRule {
  /** A quantiser that rounds to nearest removes at least the largest of each block of 64 values. */
  private static final double MOST_LEFT_BY_ROUNDING = 63.0 / 64;

  private double[] h;

  private Ef21(int dimension) {
    h = new double[dimension];
  }

  /** Reads {@code --compressor} and {@code --step}. */
  public static MethodFactory factory(MethodFlags flags) {
    Compressor compressor =
        Compressor.parse(Objects.requireNonNullElse(flags.text("compressor"), "topk:0.1"));
    StepFlag step = StepFlag.read(flags);
    return problem -> {
      BadInputException.check(
          !step.theory() || problem.plan().hasObjective(),
          "the theorem of --method ef21 covers minimisation only; use --step auto");
      return new Descent(problem, new Ef21(problem.dimension()), compressor.forTracking(), step, 0);
    };
  }

  @Override
  public void beginEpoch(double[] operator) {
    VectorMath.copy(h, operator);
  }

  /** h ← h + c, with c scaled to contract. */
  @Override
  public void update(Setting setting, double[] c, double variance) {
    VectorMath.add(h, rate(setting), c);
  }

  @Override
  public double[] direction() {
    return h;
  }

  /** γ = (1 − √q)/L, where an upload leaves at most the share q of ‖Fᵢ − hᵢ‖² behind. */
  @Override
  public double theoryStep(Setting setting, OperatorBounds bounds) {
    double left = setting.compressor().unbiased() ? 1 - rate(setting) : setting.alpha();
    return (1 - Math.sqrt(left < 1 ? left : MOST_LEFT_BY_ROUNDING)) / bounds.cocoercivity();
  }

  @Override
  public void persist(Fields fields) {
    h = fields.vector("h", h);
  }
}
