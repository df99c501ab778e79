package dev.skiff.internal.coordinator.task;

import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** How a model does at each site and overall. */
public record Scorecard(List<ScoreRow> lines) {
  public static final Scorecard NONE = new Scorecard(List.of());

  /**
   * The figures for one set of rows.
   *
   * @param site null for all sites together
   * @param split "training" or "validation"
   * @param figures the measures of fit that apply to the model, by name
   * @param histogram of a binary model's scores, or empty
   */
  public record ScoreRow(
      @Nullable String site,
      String split,
      long rows,
      Map<String, Double> figures,
      List<FitStatistics.Bin> histogram) {}

  /** The lines of the validation rows alone. */
  public Scorecard validation() {
    return new Scorecard(lines.stream().filter(line -> line.split.equals("validation")).toList());
  }

  /** Merges the sites' aggregates. Each split has its overall line first, and then the sites'. */
  public static Scorecard of(TrainingPlan plan, SortedMap<String, SiteScore> sites) {
    List<ScoreRow> lines =
        new ArrayList<>(lines(plan.rowModel(), "training", sites, SiteScore::training));
    lines.addAll(lines(plan.rowModel(), "validation", sites, SiteScore::validation));
    return new Scorecard(List.copyOf(lines));
  }

  /** The overall lines alone, for scores that were pooled under masks. */
  public static Scorecard ofPooled(TrainingPlan plan, SiteScore pooled) {
    return new Scorecard(
        of(plan, new TreeMap<>(Map.of("", pooled))).lines.stream()
            .filter(line -> line.site == null)
            .toList());
  }

  private static List<ScoreRow> lines(
      RowModel model,
      String split,
      SortedMap<String, SiteScore> sites,
      Function<SiteScore, @Nullable FitStatistics> part) {
    List<ScoreRow> lines = new ArrayList<>();
    List<FitStatistics> tallies = new ArrayList<>();
    sites.forEach(
        (name, score) -> {
          FitStatistics tally = part.apply(score);
          if (tally != null && tally.rows() > 0) {
            tallies.add(tally);
            lines.add(
                new ScoreRow(name, split, tally.rows(), tally.figures(model), tally.histogram()));
          }
        });
    if (!tallies.isEmpty()) {
      FitStatistics all = FitStatistics.pool(tallies);
      lines.add(0, new ScoreRow(null, split, all.rows(), all.figures(model), all.histogram()));
    }
    return lines;
  }
}
