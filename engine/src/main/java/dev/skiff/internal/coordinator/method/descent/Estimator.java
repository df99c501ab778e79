package dev.skiff.internal.coordinator.method.descent;

import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.oracle.OperatorBounds;

/** What tells one compressed descent method from another: how uploads become a direction. */
public interface Estimator {
  /**
   * The sizes that a method's constants depend on.
   *
   * @param alpha the compressor's α
   * @param workers 1/Σ pᵢ², which is n where the weights are equal
   */
  record Setting(int dimension, int members, double alpha, double workers) {}

  /** How the workers compress. */
  Compressor compressor();

  /** The share of each upload that a worker adds to hᵢ, or 0 if hᵢ is always its last Fᵢ(z). */
  double rate(Setting setting);

  /** Takes c = Σ pᵢcᵢ into the memory h = Σ pᵢhᵢ, and writes the direction g of the next step. */
  void absorb(Setting setting, double[] c, double[] h, double[] g);

  /** The step of the method's theorem. */
  double theoryStep(Setting setting, OperatorBounds constants);

  /** The epoch length of the method's theorem, or infinity if it has none. */
  default double theoryLength(Setting setting, OperatorBounds constants) {
    return Double.POSITIVE_INFINITY;
  }
}
