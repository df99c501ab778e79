package dev.skiff.internal.oracle;

/**
 * Bounds on one site's operator.
 *
 * @param cocoercivity ℓ, with ‖ΔF‖² ≤ ℓ⟨ΔF, Δz⟩; for a gradient it is the smoothness L
 * @param monotonicity μ, with ⟨ΔF, Δz⟩ ≥ μ‖Δz‖²; for a penalised model it is l2, which holds for
 *     the weights but not for the intercept
 */
public record OperatorBounds(double cocoercivity, double monotonicity) {}
