package dev.skiff.internal.report;

import dev.skiff.internal.report.Chart.AxisScale;
import dev.skiff.internal.report.History.Row;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.ToDoubleFunction;

/** Charts of runs' progress. The runs are given by the name that the legend shows. */
final class ProgressCharts {
  private static final ChartVariable RESIDUAL =
      new ChartVariable("‖F(z)‖ / ‖F(0)‖", true, Row::relativeResidual);
  private static final ChartVariable OBJECTIVE =
      new ChartVariable("objective", false, Row::objective);

  /** A figure of a run's history, as an axis shows it. */
  private record ChartVariable(String label, boolean logarithmic, ToDoubleFunction<Row> figure) {
    double[] values(Summary run) {
      return run.history().rows().stream().mapToDouble(figure).toArray();
    }

    /** Whether the run has enough distinct values for a curve. A very short run needs only one. */
    boolean knownIn(Summary run) {
      double[] values = values(run);
      long known = Arrays.stream(values).filter(Double::isFinite).distinct().count();
      return known > (values.length > 2 ? 2 : 0);
    }
  }

  private ProgressCharts() {}

  /**
   * The residual, or a network's validation scores, against bytes, rounds and time. The objective
   * is drawn as well if some run has one but no residual, as under the methods that never see all
   * of F.
   */
  static List<Chart> progress(Map<String, Summary> runs) {
    List<Chart> charts = new ArrayList<>();
    Set<String> columns = new LinkedHashSet<>();
    runs.values().forEach(run -> columns.addAll(run.history().validationColumns()));
    for (String column : columns) {
      String name = column.replace('_', ' ');
      String title = name.substring(0, 1).toUpperCase(Locale.ROOT) + name.substring(1);
      ChartVariable score = new ChartVariable(name, false, row -> row.validation(column));
      charts.addAll(againstCosts(title, score, runs));
    }
    if (runs.values().stream().anyMatch(RESIDUAL::knownIn)) {
      charts.addAll(againstCosts("Residual", RESIDUAL, runs));
    }
    if (runs.values().stream().anyMatch(run -> OBJECTIVE.knownIn(run) && !RESIDUAL.knownIn(run))) {
      charts.addAll(againstCosts("Objective", OBJECTIVE, runs));
    }
    return charts;
  }

  /** The squared residual against the kilobits that the average worker uploaded. */
  static Chart perKilobit(String title, Map<String, Summary> runs) {
    int workers = runs.values().iterator().next().job().workers();
    return chart(
        title,
        new ChartVariable(
            "kilobits uploaded per worker", true, row -> row.bytesUp() * 8e-3 / workers),
        new ChartVariable(
            "‖F(z)‖² / ‖F(0)‖²", true, row -> row.relativeResidual() * row.relativeResidual()),
        runs);
  }

  private static List<Chart> againstCosts(String what, ChartVariable y, Map<String, Summary> runs) {
    // Runs that are compared often differ by orders of magnitude.
    boolean log = runs.size() > 1;
    ChartVariable bytes =
        new ChartVariable("kB, up and down, all workers", log, row -> row.bytes() / 1e3);
    ChartVariable rounds = new ChartVariable("rounds", log, row -> (double) row.rounds());
    return List.of(
        chart(what + " against bytes", bytes, y, runs),
        chart(what + " against rounds", rounds, y, runs),
        chart(what + " against time", new ChartVariable("seconds", log, Row::seconds), y, runs));
  }

  private static Chart chart(
      String title, ChartVariable x, ChartVariable y, Map<String, Summary> runs) {
    List<Chart.Series> lines = new ArrayList<>();
    runs.forEach((name, run) -> lines.add(new Chart.Series(name, x.values(run), y.values(run))));
    return new Chart(
        title, new AxisScale(x.label, x.logarithmic), new AxisScale(y.label, y.logarithmic), lines);
  }
}
