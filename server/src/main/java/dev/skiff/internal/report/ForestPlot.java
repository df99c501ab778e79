package dev.skiff.internal.report;

import dev.skiff.internal.Text;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;

/**
 * Each term's estimate and interval on one axis. It is an HTML table with a small drawing in each
 * row, so its text keeps its size on a narrow screen, and a long plot breaks over printed pages.
 */
final class ForestPlot {
  /** The axis leaves this percentage of the width free on each side, for its labels. */
  private static final double MARGIN = 7;

  private final CoefficientTable table;
  private final List<CoefficientTable.Coefficient> rows;
  private final Axis axis;

  /** Ratios are drawn by their logarithm to base 2, so that the ticks fall on doublings. */
  private final double unit;

  ForestPlot(CoefficientTable table) {
    this.table = table;
    rows =
        table.rows.stream().filter(row -> row.compares() && Double.isFinite(row.error())).toList();
    unit = table.ratio.isEmpty() ? 1 : Math.log(2);
    axis =
        new Axis(
            DoubleStream.concat(
                    DoubleStream.of(0),
                    rows.stream()
                        .flatMapToDouble(
                            row -> DoubleStream.of(row.low() / unit, row.high() / unit)))
                .summaryStatistics(),
            false);
  }

  boolean isEmpty() {
    return rows.isEmpty();
  }

  String html() {
    StringBuilder html =
        new StringBuilder("\n<table class=\"forest\"><thead><tr><th>term</th><th>");
    html.append(ticks())
        .append("</th><th>")
        .append(table.ratio.isEmpty() ? "estimate" : table.ratio)
        .append(" <span>(95% interval)</span></th></tr></thead>");
    for (CoefficientTable.Coefficient row : rows) {
      html.append(
          "\n<tr><td>%s</td><td>%s</td><td>%s <span>(%s)</span></td></tr>"
              .formatted(
                  HtmlPage.escape(row.term()),
                  drawing(row),
                  table.effect(row.estimate()),
                  table.interval(row)));
    }
    return html.append("\n</table>").toString();
  }

  private String ticks() {
    return axis.ticks().stream()
        .map(
            tick ->
                "<text x=\"%s\" y=\"70%%\">%s</text>"
                    .formatted(
                        percent(tick.scaled() * unit),
                        table.ratio.isEmpty()
                            ? tick.label()
                            : Text.number(Math.exp(tick.scaled() * unit), 3)))
        .collect(Collectors.joining("", "<svg>", "</svg>"));
  }

  private String drawing(CoefficientTable.Coefficient row) {
    return "<svg><line class=\"none\" x1=\"%1$s\" x2=\"%1$s\" y2=\"100%%\"/><line x1=\"%2$s\" x2=\"%3$s\" y1=\"50%%\" y2=\"50%%\"/><circle cx=\"%4$s\" cy=\"50%%\" r=\"3.5\"/></svg>"
        .formatted(percent(0), percent(row.low()), percent(row.high()), percent(row.estimate()));
  }

  private String percent(double coefficient) {
    return Text.number(MARGIN + (100 - 2 * MARGIN) * axis.position(coefficient / unit), 4) + "%";
  }
}
