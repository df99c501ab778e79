package dev.skiff.internal.statistic;

import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a model does on the training rows and on the validation rows, but for the AUC.
 *
 * @param point empty for the one that the sites hold
 */
public record Scores(double[] point) implements Statistic {
  /**
   * The rows, loss, correct and unknown of {@link FitStatistics}, and the two figures of its
   * concordance.
   */
  private static final int FIGURES = 6;

  @Override
  public String name() {
    return "scores";
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    return Layout.EMPTY
        .with("training", NumberKind.REAL, FIGURES)
        .with("validation", NumberKind.REAL, FIGURES);
  }

  @Override
  public Disclosure disclosure() {
    return Disclosure.scoresAt(point);
  }

  @Override
  public void measure(SiteData site, Sums into) {
    site.score(point)
        .ifPresentOrElse(
            score -> {
              write(score.training(), into.field("training"));
              write(score.validation(), into.field("validation"));
            },
            into::withhold);
  }

  private static void write(@Nullable FitStatistics fit, double[] field) {
    if (fit != null) {
      VectorMath.copy(
          field,
          new double[] {
            (double) fit.rows(),
            fit.loss(),
            (double) fit.correct(),
            (double) fit.unknown(),
            fit.concordance().pairs(),
            fit.concordance().concordant()
          });
    }
  }

  /** Reads one split from the total, and takes its AUC from a histogram, which may be empty. */
  public static FitStatistics read(
      Sums total, boolean validation, List<FitStatistics.Bin> histogram) {
    double[] field = total.field(validation ? "validation" : "training");
    return new FitStatistics(
        (long) field[0],
        field[1],
        (long) field[2],
        (long) field[3],
        FitStatistics.auc(histogram),
        histogram,
        new FitStatistics.Concordance(field[4], field[5]));
  }
}
