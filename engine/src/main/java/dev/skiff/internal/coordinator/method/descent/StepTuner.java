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
  private static final double FASTEST_GROWTH = 8;

  private double ceiling = Double.POSITIVE_INFINITY;
  private double steps;
  private double squares;
  private double inner;
  private double variance;

  /** Notes one step: ‖Δg‖², ⟨Δg, Δz⟩ and the part of ‖Δg‖² that is noise, each over ‖Δz‖². */
  void observe(double square, double product, double noise) {
    steps++;
    squares += Math.max(square - 0.75 * noise, 0.25 * square);
    inner += product;
    variance += noise;
  }

  /**
   * The step after an epoch that is kept.
   *
   * @param chord ⟨ΔF, Δz⟩/‖Δz‖² between the epoch's exact ends, which no noise touches
   */
  double afterSuccess(double step, double chord, int dimension) {
    double best = best(chord, dimension);
    ceiling *= 1.1;
    return Math.min(
        ceiling, best > 0 ? Math.max(step / 2, Math.min(best, step * FASTEST_GROWTH)) : step);
  }

  /** The step with which to repeat an epoch that made things worse. */
  double afterFailure(double step, int dimension) {
    double best = best(0, dimension);
    ceiling = step / 2;
    return best > 0 ? Math.max(step * 1e-6, Math.min(ceiling, best)) : ceiling;
  }

  /** Whether the step has just grown as fast as it may, so that its scale is not yet found. */
  static boolean searching(double before, double after) {
    return after >= before * FASTEST_GROWTH;
  }

  void beginEpoch() {
    steps = 0;
    squares = 0;
    inner = 0;
    variance = 0;
  }

  private double best(double chord, int dimension) {
    if (squares == 0) {
      return Double.POSITIVE_INFINITY;
    }
    double surely = inner - 2 * Math.sqrt(variance / dimension);
    return Math.max(surely, chord * steps) / squares;
  }

  @Override
  public void persist(Fields fields) {
    ceiling = fields.number("ceiling", ceiling);
    steps = fields.number("steps", steps);
    squares = fields.number("squares", squares);
    inner = fields.number("inner", inner);
    variance = fields.number("variance", variance);
  }
}
