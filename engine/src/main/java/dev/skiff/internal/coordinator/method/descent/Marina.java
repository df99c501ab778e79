package dev.skiff.internal.coordinator.method.descent;

import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.StepFlag;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.state.Fields;
import java.util.OptionalDouble;

/**
 * MARINA for variational inequalities. An epoch, from z⁰:
 *
 * <pre>
 * g⁰ = F(z⁰) exactly;  z¹ = z⁰ − γg⁰
 * for k = 1 … K−1:  cᵢ = C(Fᵢ(zᵏ) − Fᵢ(zᵏ⁻¹));  gᵏ = gᵏ⁻¹ + Σ pᵢcᵢ;  zᵏ⁺¹ = zᵏ − γgᵏ
 * </pre>
 *
 * <p>If each Fᵢ is ℓ-cocoercive, F is μ-strongly monotone and C is unbiased, then the γ and K below
 * at least halve E‖F‖² in every epoch.
 */
public final class Marina implements UpdateRule {

  private double[] g;
  private double accumulatedVariance;

  private Marina(int dimension) {
    g = new double[dimension];
  }

  /** Reads {@code --compressor}, {@code --step} and {@code --epoch-length}. */
  public static MethodFactory factory(MethodFlags flags) {
    Compressor compressor = Descent.unbiasedCompressor("marina", flags, "q8");
    StepFlag step = StepFlag.read(flags);
    int length = flags.count("epoch-length").orElse(0);
    return problem ->
        new Descent(problem, new Marina(problem.dimension()), compressor, step, length);
  }

  /** cᵢ = C(Fᵢ(zᵏ) − Fᵢ(zᵏ⁻¹)). */
  @Override
  public Compression compression(Setting setting, Compressor downlink) {
    return Compression.ofChanges(setting.compressor(), downlink);
  }

  @Override
  public double rate(Setting setting) {
    return 1;
  }

  /** g⁰ = F(z⁰). */
  @Override
  public void beginEpoch(double[] operator) {
    VectorMath.copy(g, operator);
    accumulatedVariance = 0;
  }

  /** gᵏ = gᵏ⁻¹ + Σ pᵢcᵢ, so each upload's error stays in g until the epoch ends. */
  @Override
  public void update(Setting setting, double[] c, double variance) {
    VectorMath.add(g, 1, c);
    accumulatedVariance += variance;
  }

  @Override
  public double[] direction() {
    return g;
  }

  @Override
  public double accumulatedVariance() {
    return accumulatedVariance;
  }

  /** A site's only memory is Fᵢ(z). */
  @Override
  public boolean epochSurvivesRestart() {
    return true;
  }

  /** γ = 1/(8ℓ(1 + α/n)). */
  @Override
  public double theoryStep(Setting setting, OperatorBounds bounds) {
    return 1 / (8 * bounds.cocoercivity() * (1 + setting.alpha() / setting.effectiveSites()));
  }

  /** K = 30ℓ(1 + α/n)/μ. */
  @Override
  public OptionalDouble theoryEpochLength(Setting setting, OperatorBounds bounds) {
    double noise = 1 + setting.alpha() / setting.effectiveSites();
    return OptionalDouble.of(30 * bounds.cocoercivity() * noise / bounds.monotonicity());
  }

  @Override
  public void persist(Fields fields) {
    g = fields.vector("g", g);
    accumulatedVariance = fields.number("accumulated_variance", accumulatedVariance);
  }
}
