package dev.skiff.internal.report;

import dev.skiff.internal.report.History.Row;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/** Charts of runs' progress. The runs are given by the name that the legend shows. */
public final class ProgressCharts {
  private static final Chart.AxisScale RESIDUAL = new Chart.AxisScale("‖F(z)‖ / ‖F(0)‖", true);
  private static final Chart.AxisScale OBJECTIVE = new Chart.AxisScale("objective", false);

  private ProgressCharts() {}

  /**
   * The residual against bytes, rounds and time. The objective is drawn as well if some run has one
   * but no residual, as under the methods that never see all of F.
   */
  public static List<Chart> progress(Map<String, Summary> runs) {
    List<Chart> charts = new ArrayList<>();
    if (runs.values().stream().anyMatch(run -> has(run, Row::relativeResidual))) {
      charts.addAll(three("Residual", RESIDUAL, Row::relativeResidual, runs));
    }
    if (runs.values().stream()
        .anyMatch(run -> has(run, Row::objective) && !has(run, Row::relativeResidual))) {
      charts.addAll(three("Objective", OBJECTIVE, Row::objective, runs));
    }
    return charts;
  }

  /** The squared residual against the kilobits that the average worker uploaded. */
  public static Chart perKilobit(String title, Map<String, Summary> runs) {
    int workers = runs.values().iterator().next().job().workers();
    return chart(
        title,
        new Chart.AxisScale("kilobits uploaded per worker", true),
        row -> row.bytesUp() * 8e-3 / workers,
        new Chart.AxisScale("‖F(z)‖² / ‖F(0)‖²", true),
        row -> row.relativeResidual() * row.relativeResidual(),
        runs);
  }

  /** Whether the run knows the figure after more than one round, or after its only one. */
  private static boolean has(Summary run, ToDoubleFunction<Row> figure) {
    List<Row> rows = run.history().rows();
    long known = rows.stream().mapToDouble(figure).filter(Double::isFinite).distinct().count();
    return known > (rows.size() > 2 ? 2 : 0);
  }

  private static List<Chart> three(
      String what, Chart.AxisScale y, ToDoubleFunction<Row> figure, Map<String, Summary> runs) {
    // Runs that are compared often differ by orders of magnitude.
    boolean log = runs.size() > 1;
    Chart.AxisScale bytes = new Chart.AxisScale("kB, up and down, all workers", log);
    Chart.AxisScale rounds = new Chart.AxisScale("rounds", log);
    Chart.AxisScale seconds = new Chart.AxisScale("seconds", log);
    return List.of(
        chart(what + " against bytes", bytes, row -> row.bytes() / 1e3, y, figure, runs),
        chart(what + " against rounds", rounds, row -> (double) row.rounds(), y, figure, runs),
        chart(what + " against time", seconds, Row::seconds, y, figure, runs));
  }

  private static Chart chart(
      String title,
      Chart.AxisScale x,
      ToDoubleFunction<Row> across,
      Chart.AxisScale y,
      ToDoubleFunction<Row> up,
      Map<String, Summary> runs) {
    List<Chart.Series> lines = new ArrayList<>();
    runs.forEach(
        (name, run) -> {
          List<Row> rows = run.history().rows();
          double[] xs = rows.stream().mapToDouble(across).toArray();
          lines.add(new Chart.Series(name, xs, rows.stream().mapToDouble(up).toArray()));
        });
    return new Chart(title, x, y, lines);
  }
}
