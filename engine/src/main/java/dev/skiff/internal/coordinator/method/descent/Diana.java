package dev.skiff.internal.coordinator.method.descent;

import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.StepFlag;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.state.Fields;

/**
 * DIANA, for an unbiased C and cocoercive Fᵢ. With h = Σ pᵢhᵢ:
 *
 * <pre>
 * cᵢ = C(Fᵢ(z) − hᵢ);  g = h + Σ pᵢcᵢ;  hᵢ ← hᵢ + cᵢ/(1 + α);  z ← z − γg
 * </pre>
 */
public final class Diana implements UpdateRule {

  private double[] h;
  private double[] g;

  private Diana(int dimension) {
    h = new double[dimension];
    g = new double[dimension];
  }

  /** Reads {@code --compressor} and {@code --step}. */
  public static MethodFactory factory(MethodFlags flags) {
    Compressor compressor = Descent.unbiasedCompressor("diana", flags, "q4");
    StepFlag step = StepFlag.read(flags);
    return problem -> new Descent(problem, new Diana(problem.dimension()), compressor, step, 0);
  }

  @Override
  public void beginEpoch(double[] operator) {
    VectorMath.copy(h, operator);
    VectorMath.copy(g, operator);
  }

  /** g = h + c, and then h ← h + c/(1 + α). */
  @Override
  public void update(Setting setting, double[] c, double variance) {
    VectorMath.copy(g, h);
    VectorMath.add(g, 1, c);
    VectorMath.add(h, rate(setting), c);
  }

  @Override
  public double[] direction() {
    return g;
  }

  @Override
  public double[] estimate() {
    return h;
  }

  /** γ = 1/(ℓ(1 + 6α/n)). */
  @Override
  public double theoryStep(Setting setting, OperatorBounds bounds) {
    return 1 / (bounds.cocoercivity() * (1 + 6 * setting.alpha() / setting.effectiveSites()));
  }

  @Override
  public void persist(Fields fields) {
    h = fields.vector("h", h);
    g = fields.vector("g", g);
  }
}
