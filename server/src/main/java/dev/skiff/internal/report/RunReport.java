package dev.skiff.internal.report;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.data.SiteRole;
import dev.skiff.internal.modelfile.ModelFile;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.Layer;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The text of {@code report.html}. */
public final class RunReport {
  // A larger table of coefficients would be unreadable, and model.json has them all.
  private static final int MAX_FEATURES = 200;
  private static final int MAX_CLASSES = 20;

  /** Every job records these flags, but they mean nothing to one that fits no model. */
  private static final Set<String> FITTING_FLAGS =
      Set.of("l2", "holdout", "method", "tolerance", "seed", "max-rounds");

  private RunReport() {}

  /** The model and its quality come first, and how the run went comes last. */
  public static String render(Summary summary) {
    Outcome outcome = summary.outcome();
    Solution solution = outcome.solution();
    HtmlPage page = new HtmlPage(title(outcome));
    page.paragraph(
        "The result covers the data of "
            + Text.list(outcome.workers())
            + "."
            + (outcome.missing().isEmpty()
                ? ""
                : " It leaves out " + Text.list(outcome.missing()) + "."));
    page.paragraph(
        "The run ended as "
            + outcome.status().key()
            + (outcome.reason().isEmpty() ? "" : ": " + outcome.reason())
            + ".");
    for (String note : outcome.notes()) {
      page.paragraph(
          (note.startsWith(Text.WARNING)
                  ? "Warning: " + note.substring(Text.WARNING.length())
                  : "Note: " + note)
              + ".");
    }
    if (outcome.isPrivate()) {
      Map<String, Double> figures = outcome.result().figures();
      page.paragraph(
          "By a noisy count of its own, the job used about %.0f rows (95%% interval: %.0f to %.0f)."
              .formatted(figures.get("rows"), figures.get("rows_low"), figures.get("rows_high")));
    } else if (outcome.cohort().used() > 0) {
      page.heading("Cohort").table(Tables.cohort(summary.job().data(), outcome.cohort()));
    }
    if (solution != null && solution.plan().hasRows()) {
      model(page, summary, solution);
    }
    outcome.result().shownExhibits().forEach(exhibit -> exhibit(page, exhibit, summary));
    // Curves and the check of hazards show their own figures.
    if (outcome.result().exhibits().isEmpty()) {
      outcome.result().figureLines().forEach(page::paragraph);
    }
    convergence(page, summary);
    return page.render();
  }

  private static void exhibit(HtmlPage page, Exhibit exhibit, Summary summary) {
    DataFlags flags = summary.job().data();
    page.heading(exhibit.title());
    if (!flags.fitsModel()) {
      caption(flags, summary.outcome().result().figures()).ifPresent(page::paragraph);
    }
    if (!exhibit.curves().isEmpty()) {
      page.charts(
          List.of(
              new Chart(
                  "Survival, with 95% intervals",
                  new Chart.AxisScale(flags.get(JobFlags.TIME), false),
                  new Chart.AxisScale("share with no event", false),
                  exhibit.curves().stream()
                      .map(
                          curve ->
                              new Chart.Series(
                                  curve.name(),
                                  curve.time(),
                                  curve.survival(),
                                  curve.low(),
                                  curve.high()))
                      .toList())));
    }
    if (exhibit.file().equals(Exhibit.TABLE)) {
      page.wrappingTable(exhibit.shown());
    } else {
      page.table(exhibit.shown());
    }
  }

  /** What a reader needs beside a Table 1 or survival curves. */
  private static Optional<String> caption(DataFlags flags, Map<String, Double> figures) {
    List<String> sentences = new ArrayList<>();
    Optional.ofNullable(flags.find(JobFlags.BY))
        .ifPresent(by -> sentences.add("The rows are grouped by " + by + "."));
    flags.ifChanged(
        JobFlags.TIME_STEP,
        step ->
            sentences.add("Times are rounded up to a multiple of " + Text.number(step, 10) + "."));
    double p = figures.getOrDefault("logrank_p", Double.NaN);
    if (!Double.isNaN(p)) {
      sentences.add(
          "Log-rank test: chi-square %s, p %s."
              .formatted(
                  Text.number(figures.getOrDefault("logrank_chisq", Double.NaN), 4),
                  Exhibit.shownP(p)));
    }
    return sentences.stream().reduce((first, second) -> first + " " + second);
  }

  private static String title(Outcome outcome) {
    Solution solution = outcome.solution();
    if (solution == null || !solution.plan().hasRows()) {
      List<Exhibit> exhibits = outcome.result().exhibits();
      if (exhibits.isEmpty()) {
        return "Skiff run: " + outcome.status().key();
      }
      return exhibits.get(0).curves().isEmpty() ? "Description of the rows" : "Survival curves";
    }
    String label = solution.plan().schema().target().name();
    if (solution.plan().isTrees()) {
      return "Boosted trees" + (label.isEmpty() ? "" : " for " + label);
    }
    return solution.plan().model().title()
        + (label.isEmpty() ? "" : " of " + label)
        + (solution.plan().siteRole() == SiteRole.STRATUM ? ", stratified by site" : "");
  }

  private static void model(HtmlPage page, Summary summary, Solution solution) {
    Outcome outcome = summary.outcome();
    CoefficientTable table = CoefficientTable.of(outcome);
    if (table != null) {
      page.heading("Model");
      Optional.ofNullable(solution.plan().schema().expressions().formula())
          .ifPresent(page::paragraph);
      page.paragraph(String.join(" ", table.remarks()));
      ForestPlot plot = new ForestPlot(table);
      if (!plot.isEmpty()) {
        page.heading("Effects, with 95% intervals").plot(plot);
      }
    }
    if (!outcome.scores().lines().isEmpty()) {
      page.heading("How the model does").table(Tables.scores(outcome.scores().lines()));
      page.charts(QualityCharts.of(solution.plan().rowModel(), outcome.scores()));
      List<Scorecard.ScoreRow> splits = QualityCharts.rankedSplits(outcome.scores());
      if (!splits.isEmpty()) {
        Scorecard.ScoreRow last = splits.get(splits.size() - 1);
        page.heading("Thresholds, on the " + last.split() + " rows")
            .paragraph("Give one to skiff predict as --threshold.")
            .table(ThresholdTable.of(solution.plan().rowModel(), last));
      }
    }
    Optional.ofNullable(Importance.of(summary)).ifPresent(importance -> importance.addTo(page));
    if (!summary.job().data().trains()) {
      return;
    }
    if (!solution.plan().tensors().isEmpty()) {
      page.heading("Layers").table(layers(solution.plan()));
    }
    if (!solution.plan().isLinear()) {
      return;
    }
    // The noisy coefficients of a model for prediction have no intervals, so they are not shown.
    if (table == null && outcome.isPrivate()) {
      return;
    }
    page.heading("Coefficients, in the data's own units");
    if (table != null) {
      page.table(table.cells());
    } else {
      coefficients(page, solution);
    }
  }

  private static List<List<String>> layers(TrainingPlan plan) {
    List<List<String>> rows = new ArrayList<>(List.of(List.of("layer", "inputs", "units")));
    for (Layer layer : Layer.of(plan.tensors())) {
      String name = layer.biases().end() == plan.dimension() ? "output" : "hidden " + rows.size();
      rows.add(List.of(name, Integer.toString(layer.inputs()), Integer.toString(layer.units())));
    }
    return rows;
  }

  private static void convergence(HtmlPage page, Summary summary) {
    page.heading("How the run went");
    page.paragraph(
        summary.job().flags().entrySet().stream()
            .filter(
                flag -> summary.job().data().fitsModel() || !FITTING_FLAGS.contains(flag.getKey()))
            .flatMap(flag -> typed(flag.getKey(), flag.getValue()))
            .collect(Collectors.joining(" ")));

    page.table(Tables.runs("method", Map.of(summary.job().method(), summary)));

    page.paragraph(summary.job().visibility().explanation);
    if (summary.outcome().solution() != null
        && summary.job().data().trains()
        && !summary.outcome().isPrivate()) {
      page.charts(ProgressCharts.progress(Map.of("", summary)));
    }
  }

  /** A flag as it is typed in a shell, where each derived column takes a flag of its own. */
  private static Stream<String> typed(String name, Object value) {
    Stream<?> values =
        name.equals(JobFlags.DERIVE.name()) && value instanceof List<?> columns
            ? columns.stream()
            : Stream.of(value);
    return values.map(each -> "--" + name + " " + Text.shellWord(flagValue(each)));
  }

  private static String flagValue(Object value) {
    return value instanceof List<?> items
        ? items.stream().map(String::valueOf).collect(Collectors.joining(","))
        : value.toString().strip().replace("\n", "; ");
  }

  private static void coefficients(HtmlPage page, Solution solution) {
    var model = ModelFile.coefficients(solution.plan(), solution.point());
    double[][] weights = model.coefficients();
    int outputs = Math.min(weights.length, MAX_CLASSES);
    List<Integer> features = IntStream.range(0, model.features().size()).boxed().toList();
    if (weights.length == 1 && model.classes().size() == 2) {
      page.paragraph("A positive coefficient favours the class " + model.classes().get(1) + ".");
    }
    if (features.size() > MAX_FEATURES || outputs < weights.length) {
      page.paragraph("These are the largest; model.json has them all.");
      double[] sizes = features.stream().mapToDouble(j -> largestMagnitude(weights, j)).toArray();
      features =
          features.stream()
              .sorted(Comparator.comparingDouble(j -> -sizes[j]))
              .limit(MAX_FEATURES)
              .toList();
    }
    List<String> header = new ArrayList<>(List.of("feature"));
    header.addAll(
        weights.length == 1 ? List.of("coefficient") : model.classes().subList(0, outputs));
    List<List<String>> rows = new ArrayList<>(List.of(header));
    rows.add(row("(intercept)", Arrays.stream(model.intercepts()).limit(outputs).toArray()));
    for (int j : features) {
      double[] column = Arrays.stream(weights).limit(outputs).mapToDouble(w -> w[j]).toArray();
      rows.add(row(model.features().get(j), column));
    }
    page.table(rows);
  }

  private static double largestMagnitude(double[][] weights, int feature) {
    return Arrays.stream(weights).mapToDouble(w -> Math.abs(w[feature])).max().orElse(0);
  }

  private static List<String> row(String name, double[] values) {
    List<String> row = new ArrayList<>(List.of(name));
    Arrays.stream(values).forEach(value -> row.add(Text.number(value, 6)));
    return row;
  }
}
