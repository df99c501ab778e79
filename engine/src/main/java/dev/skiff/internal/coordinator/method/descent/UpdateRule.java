package dev.skiff.internal.coordinator.method.descent;

import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.state.Persistent;
import java.util.OptionalDouble;

/**
 * One compressed method's part of z ← z − γg: what the sites upload, and how that updates the
 * direction g. {@link Descent} makes the moves, and chooses the epochs and γ.
 */
interface UpdateRule extends Persistent {
  /**
   * What a method's constants depend on.
   *
   * @param effectiveSites 1/Σ pᵢ², which is the number of sites where their weights are equal
   */
  record Setting(Compressor compressor, int dimension, int sites, double effectiveSites) {
    /** The compressor's α, with E‖C(u) − u‖² ≤ α‖u‖². */
    double alpha() {
      return compressor.alpha(dimension, sites);
    }
  }

  /** What the sites upload, and how they update their memory. */
  default Compression compression(Setting setting, Compressor downlink) {
    return Compression.tracking(setting.compressor(), downlink, rate(setting));
  }

  /**
   * The share of each upload that is added to the {@link #estimate}: 1/(1 + α) if C is unbiased.
   */
  default double rate(Setting setting) {
    return setting.compressor().trackingRate(setting.dimension(), setting.sites());
  }

  /** Begins an epoch, at a point where F(z) is known exactly. */
  void beginEpoch(double[] operator);

  /**
   * Applies the method's update.
   *
   * @param c Σ pᵢcᵢ, the total of the sites' uploads
   * @param variance E‖c − Σ pᵢuᵢ‖², where uᵢ is site i's upload before compression
   */
  void update(Setting setting, double[] c, double variance);

  /** The direction g of the next move. The rule owns the array. */
  double[] direction();

  /** The rule's best estimate of F(z). */
  default double[] estimate() {
    return direction();
  }

  /** The variance of the errors in g that no later upload of this epoch will correct. */
  default double accumulatedVariance() {
    return 0;
  }

  /** Whether an epoch can go on after the sites have lost their memory and evaluated z again. */
  default boolean epochSurvivesRestart() {
    return false;
  }

  /** The step γ of the method's convergence theorem. */
  double theoryStep(Setting setting, OperatorBounds bounds);

  /** The theorem's epoch length, if it has one. That needs a strongly monotone operator. */
  default OptionalDouble theoryEpochLength(Setting setting, OperatorBounds bounds) {
    return OptionalDouble.empty();
  }
}
