package dev.skiff.internal.report;

import com.google.errorprone.annotations.FormatMethod;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/**
 * A line chart as SVG text. Java's chart libraries measure text through AWT, which fails on the
 * servers and slim images without fonts where a coordinator runs.
 */
public record Chart(String title, AxisScale x, AxisScale y, List<Series> lines) {
  // The layout, in pixels, fits three charts side by side on a page.
  private static final int WIDTH = 420;
  private static final int LEFT = 64;
  private static final int TOP = 30;
  private static final int PLOT_WIDTH = 336;
  private static final int PLOT_HEIGHT = 230;
  private static final int LEGEND_TOP = TOP + PLOT_HEIGHT + 56;
  private static final int LEGEND_ROW = 17;

  /** The Okabe–Ito colours, which stay apart for colour-blind readers. */
  private static final List<String> COLOURS =
      List.of("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000");

  /** What an axis shows. */
  public record AxisScale(String label, boolean logarithmic) {
    boolean shows(double value) {
      return Double.isFinite(value) && (value > 0 || !logarithmic);
    }
  }

  /**
   * One series. Points that an axis cannot show are left out.
   *
   * @param name for the legend, or empty for none
   * @param low with {@code high}, a shaded band around the line; both may be empty
   */
  public record Series(String name, double[] x, double[] y, double[] low, double[] high) {
    public Series(String name, double[] x, double[] y) {
      this(name, x, y, new double[0], new double[0]);
    }
  }

  /** The charts side by side, as one SVG element that also stands as a file. */
  public static String svg(List<Chart> charts) {
    long names = charts.stream().mapToLong(Chart::legendRows).max().orElse(0);
    int width = WIDTH * charts.size();
    long height = LEGEND_TOP - 8 + LEGEND_ROW * names;
    StringBuilder svg = new StringBuilder();
    add(
        svg,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" viewBox=\"0 0 %d %d\" width=\"%d\""
            + " height=\"%d\" font-family=\"system-ui,sans-serif\" font-size=\"12\""
            + " fill=\"#1c2430\"><rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>",
        width,
        height,
        width,
        height);
    for (int i = 0; i < charts.size(); i++) {
      add(svg, "<g transform=\"translate(%d)\">", i * WIDTH);
      charts.get(i).draw(svg);
      svg.append("</g>");
    }
    return svg.append("</svg>\n").toString();
  }

  private long legendRows() {
    return lines.stream().filter(line -> !line.name.isEmpty()).count();
  }

  private void draw(StringBuilder svg) {
    DoubleSummaryStatistics xs = new DoubleSummaryStatistics();
    DoubleSummaryStatistics ys = new DoubleSummaryStatistics();
    for (Series line : lines) {
      for (double[] values : List.of(line.y, line.low, line.high)) {
        for (int i : shown(line.x, values)) {
          xs.accept(line.x[i]);
          ys.accept(values[i]);
        }
      }
    }
    Axis xAxis = new Axis(xs, x.logarithmic);
    Axis yAxis = new Axis(ys, y.logarithmic);
    drawAxes(svg, xAxis, yAxis);
    int legendY = LEGEND_TOP;
    for (int i = 0; i < lines.size(); i++) {
      Series line = lines.get(i);
      String colour = COLOURS.get(i % COLOURS.size());
      String stroke =
          "fill=\"none\" stroke-width=\"1.8\" stroke-linejoin=\"round\" stroke=\"%s\"%s"
              .formatted(colour, i < COLOURS.size() ? "" : " stroke-dasharray=\"5 3\"");
      if (line.low.length > 0) {
        String band =
            points(line.x, line.low, xAxis, yAxis, false)
                + points(line.x, line.high, xAxis, yAxis, true);
        add(svg, "<polygon points=\"%s\" fill=\"%s\" opacity=\".15\"/>", band, colour);
      }
      add(svg, "<polyline points=\"%s\" %s/>", points(line.x, line.y, xAxis, yAxis, false), stroke);
      int[] shown = shown(line.x, line.y);
      if (shown.length > 0) {
        int last = shown[shown.length - 1];
        double endX = pixelX(xAxis.position(line.x[last]));
        double endY = pixelY(yAxis.position(line.y[last]));
        add(svg, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"2.5\" fill=\"%s\"/>", endX, endY, colour);
      }
      if (!line.name.isEmpty()) {
        add(svg, "<path d=\"M%d %dh22\" %s/>", LEFT, legendY - 4, stroke);
        text(svg, LEFT + 28, legendY, "start", "", line.name);
        legendY += LEGEND_ROW;
      }
    }
  }

  private void drawAxes(StringBuilder svg, Axis xAxis, Axis yAxis) {
    for (Axis.Tick tick : xAxis.ticks()) {
      double at = pixelX(tick.position());
      add(svg, "<path d=\"M%.1f %dv%d\" stroke=\"#e3e7ec\"/>", at, TOP, PLOT_HEIGHT);
      text(svg, at, TOP + PLOT_HEIGHT + 16, "middle", "", tick.label());
    }
    for (Axis.Tick tick : yAxis.ticks()) {
      double at = pixelY(tick.position());
      add(svg, "<path d=\"M%d %.1fh%d\" stroke=\"#e3e7ec\"/>", LEFT, at, PLOT_WIDTH);
      text(svg, LEFT - 6, at + 4, "end", "", tick.label());
    }
    text(svg, pixelX(0.5), 18, "middle", " font-weight=\"600\" font-size=\"13\"", title);
    text(svg, pixelX(0.5), TOP + PLOT_HEIGHT + 35, "middle", "", x.label);
    text(svg, -pixelY(0.5), 14, "middle", " transform=\"rotate(-90)\"", y.label);
  }

  private int[] shown(double[] xs, double[] ys) {
    return IntStream.range(0, ys.length).filter(i -> x.shows(xs[i]) && y.shows(ys[i])).toArray();
  }

  /** The coordinates, without those that lie within a pixel of the one before. */
  private String points(double[] xs, double[] ys, Axis xAxis, Axis yAxis, boolean backwards) {
    StringBuilder points = new StringBuilder();
    int[] shown = shown(xs, ys);
    double lastX = -1;
    double lastY = -1;
    for (int k = 0; k < shown.length; k++) {
      int i = shown[backwards ? shown.length - 1 - k : k];
      double pointX = pixelX(xAxis.position(xs[i]));
      double pointY = pixelY(yAxis.position(ys[i]));
      if (k == shown.length - 1 || Math.hypot(pointX - lastX, pointY - lastY) >= 1) {
        add(points, "%.1f,%.1f ", pointX, pointY);
        lastX = pointX;
        lastY = pointY;
      }
    }
    return points.toString();
  }

  private static double pixelX(double position) {
    return LEFT + position * PLOT_WIDTH;
  }

  private static double pixelY(double position) {
    return TOP + (1 - position) * PLOT_HEIGHT;
  }

  private static void text(
      StringBuilder svg, double atX, double atY, String anchor, String attributes, String text) {
    add(
        svg,
        "<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\"%s>%s</text>",
        atX,
        atY,
        anchor,
        attributes,
        HtmlPage.escape(text));
  }

  @FormatMethod
  private static void add(StringBuilder svg, String format, Object... values) {
    svg.append(String.format(Locale.ROOT, format, values));
  }
}
