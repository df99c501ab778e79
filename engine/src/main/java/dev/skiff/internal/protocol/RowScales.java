package dev.skiff.internal.protocol;

import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.RowModel;

/**
 * How large the rows x are, counting a 1 for the intercept. Steps and batch sizes derive from them.
 *
 * @param smoothness the Lipschitz constant of the gradient, or an estimate of it
 * @param meanSquare the mean of ‖x‖²
 * @param greatestSquare a bound on every ‖x‖²
 */
public record RowScales(double smoothness, double meanSquare, double greatestSquare) {
  /** One over the expected smoothness of a batch of this size, where 0 stands for all rows. */
  public double safeStep(ModelType model, int batch) {
    double row =
        model instanceof RowModel rows
            ? rows.rowSmoothness(meanSquare, greatestSquare)
            : meanSquare;
    return 1 / (smoothness + (batch == 0 ? 0 : row / batch));
  }
}
