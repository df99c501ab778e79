package dev.skiff.internal.sources;

import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.operator.DesignMatrix;
import dev.skiff.internal.operator.RowOracle;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.Weights;
import org.jspecify.annotations.Nullable;

/**
 * Scores a site's training rows, and those that it holds out.
 *
 * @param design the training rows' matrix, which the oracle closes
 * @param heldDesign the matrix of the held rows, where their sheet's cells have been freed
 */
record Scoring(
    Examples training,
    DesignMatrix design,
    @Nullable Examples held,
    @Nullable DesignMatrix heldDesign)
    implements RowOracle.Scorer {
  @Override
  public SiteScore score(double[] z) {
    TrainingPlan plan = training.plan();
    Weights weights = Weights.of(plan, z);
    // A model without a loss is judged by its pooled AUC, which needs the histogram.
    return new SiteScore(training.tally(design, weights, !plan.hasObjective()), validate(weights));
  }

  private @Nullable FitStatistics validate(Weights weights) {
    if (held == null) {
      return null;
    }
    return heldDesign == null ? held.tally(weights, true) : held.tally(heldDesign, weights, true);
  }

  @Override
  public void close() {
    if (heldDesign != null) {
      heldDesign.close();
    }
  }
}
