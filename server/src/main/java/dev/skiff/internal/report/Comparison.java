package dev.skiff.internal.report;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Named runs side by side, in panels that each hold one problem. A lone panel may have no name. */
public final class Comparison {
  private final Map<String, Map<String, Summary>> panels = new LinkedHashMap<>();

  public void add(String panel, String name, Summary run) {
    panels.computeIfAbsent(panel, unused -> new LinkedHashMap<>()).put(name, run);
  }

  public boolean isEmpty() {
    return panels.isEmpty();
  }

  /** One table for each panel, with the panel's name in its corner. */
  public List<List<List<String>>> tables() {
    List<List<List<String>>> tables = new ArrayList<>();
    panels.forEach((panel, runs) -> tables.add(Tables.runs(panel.isEmpty() ? "run" : panel, runs)));
    return tables;
  }

  /** Draws the progress charts of a lone panel, or else the residual per kilobit in each panel. */
  public String toSvg() {
    return Chart.svg(
        panels.size() == 1
            ? ProgressCharts.progress(panels.values().iterator().next())
            : perKilobit());
  }

  private List<Chart> perKilobit() {
    List<Chart> charts = new ArrayList<>();
    panels.forEach((panel, runs) -> charts.add(ProgressCharts.perKilobit(panel, runs)));
    return charts;
  }

  public String toHtml() {
    HtmlPage page = new HtmlPage("Skiff comparison");
    if (!panels.containsKey("")) {
      page.charts(perKilobit());
    }
    panels.forEach(
        (panel, runs) -> {
          if (!panel.isEmpty()) {
            page.heading(panel);
          }
          page.table(Tables.runs("run", runs)).charts(ProgressCharts.progress(runs));
        });
    return page.render();
  }

  /**
   * One row for each run. Every name begins with a word of Skiff's own, so a spreadsheet cannot
   * take it for a formula.
   */
  public String toCsv() {
    List<String> scores =
        Summary.validationNames(panels.values().stream().flatMap(runs -> runs.values().stream()));
    StringBuilder csv = new StringBuilder("problem,run,status," + History.header(scores));
    panels.forEach(
        (panel, runs) ->
            runs.forEach(
                (name, run) -> {
                  csv.append(quote(panel)).append(',').append(quote(name)).append(',');
                  csv.append(run.outcome().status().key())
                      .append(',')
                      .append(run.totals().toCsv(scores));
                }));
    return csv.toString();
  }

  private static String quote(String text) {
    return '"' + text.replace("\"", "\"\"") + '"';
  }
}
