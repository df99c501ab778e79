package dev.skiff.internal.coordinator.method.descent;

import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;

/**
 * {@code --step auto}: picks each epoch's γ from the changes seen in the one before.
 *
 * <p>A step changes ‖g‖² by ‖Δg‖² − (2/γ)⟨Δg, Δz⟩, so the best γ is 1/ℓ for the observed
 * cocoercivity ℓ = ‖Δg‖²/⟨Δg, Δz⟩. The sums below are of each step's terms divided by ‖Δz‖².
 */
final class StepTuner implements Persistent {
  // One epoch's ℓ can be far off, so γ grows by at most this, and at most halves after a success.
  private static final double FASTEST_GROWTH = 8;
  // An epoch that blew up can give any ℓ, so its repeat keeps at least this share of γ.
  private static final double FASTEST_SHRINK = 1e-6;
  // A failure caps γ. The cap rises slowly, so that a step that has failed is not soon tried again.
  private static final double CEILING_GROWTH = 1.1;
  // Only this share of the noise is taken off ‖Δg‖², since too small an ℓ gives an unstable step.
  private static final double NOISE_DISCOUNT = 0.75;
  // For the same reason, Σ⟨Δg, Δz⟩ is lowered by this many standard errors.
  private static final double STANDARD_ERRORS = 2;

  private double ceiling = Double.POSITIVE_INFINITY;
  private double steps;
  private double squares;
  private double products;
  private double variance;

  /** Notes one step: ‖Δg‖², ⟨Δg, Δz⟩ and the part of ‖Δg‖² that is noise, each over ‖Δz‖². */
  void observe(double square, double product, double noise) {
    steps++;
    squares += Math.max(square - NOISE_DISCOUNT * noise, (1 - NOISE_DISCOUNT) * square);
    products += product;
    variance += noise;
  }

  /**
   * The step after an epoch that is kept.
   *
   * @param chord ⟨ΔF, Δz⟩/‖Δz‖² between the epoch's exact ends, which no noise touches
   */
  double afterSuccess(double step, double chord, int dimension) {
    double best = best(chord, dimension);
    ceiling *= CEILING_GROWTH;
    return Math.min(
        ceiling, best > 0 ? Math.max(step / 2, Math.min(best, step * FASTEST_GROWTH)) : step);
  }

  /** The step with which to repeat an epoch that made things worse. */
  double afterFailure(double step, int dimension) {
    double best = best(0, dimension);
    ceiling = step / 2;
    return best > 0 ? Math.max(step * FASTEST_SHRINK, Math.min(ceiling, best)) : ceiling;
  }

  /** Whether the step has just grown as fast as it may, so that its scale is not yet found. */
  static boolean searching(double before, double after) {
    return after >= before * FASTEST_GROWTH;
  }

  void beginEpoch() {
    steps = 0;
    squares = 0;
    products = 0;
    variance = 0;
  }

  private double best(double chord, int dimension) {
    if (squares == 0) {
      return Double.POSITIVE_INFINITY;
    }
    double lowerBound = products - STANDARD_ERRORS * Math.sqrt(variance / dimension);
    return Math.max(lowerBound, chord * steps) / squares;
  }

  @Override
  public void persist(Fields fields) {
    ceiling = fields.number("ceiling", ceiling);
    steps = fields.number("steps", steps);
    squares = fields.number("squares", squares);
    products = fields.number("products", products);
    variance = fields.number("variance", variance);
  }
}
