package dev.skiff.internal.report;

import dev.skiff.internal.Text;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;

/** The range of a chart's axis, widened to round figures, and its ticks. */
final class Axis {
  /** A labelled position, from 0 at the low end to 1 at the high end. */
  record Tick(double position, double scaled, String label) {}

  // About this many intervals leave room for their labels.
  private static final int LINEAR_INTERVALS = 5;
  private static final int LOG_INTERVALS = 7;

  /** A relative difference below this is rounding, and must not widen the axis. */
  private static final double ROUNDING = 1e-9;

  private final boolean logarithmic;
  private final double low;
  private final double step;
  private final int steps;

  Axis(DoubleSummaryStatistics values, boolean logarithmic) {
    this.logarithmic = logarithmic;
    double min = values.getCount() == 0 ? 0 : scale(values.getMin());
    double max = values.getCount() == 0 ? 1 : scale(values.getMax());
    double span = max - min > ROUNDING * Math.abs(max) ? max - min : Math.max(Math.abs(max), 1);
    step = logarithmic ? Math.ceil(span / LOG_INTERVALS) : roundUp(span / LINEAR_INTERVALS);
    low = Math.floor(min / step) * step;
    steps = Math.max(1, (int) Math.ceil((max - low) / step - ROUNDING));
  }

  /** The least of 1, 2 or 5 times a power of ten that is not below the value. */
  private static double roundUp(double value) {
    double power = Math.pow(10, Math.floor(Math.log10(value)));
    double digit = value / power;
    return power * (digit <= 1 ? 1 : digit <= 2 ? 2 : digit <= 5 ? 5 : 10);
  }

  private double scale(double value) {
    return logarithmic ? Math.log10(value) : value;
  }

  double position(double value) {
    return (scale(value) - low) / (step * steps);
  }

  List<Tick> ticks() {
    List<Tick> ticks = new ArrayList<>();
    for (int i = 0; i <= steps; i++) {
      double at = Math.rint(low / step + i) * step;
      ticks.add(new Tick((double) i / steps, at, logarithmic ? power(Math.round(at)) : plain(at)));
    }
    return ticks;
  }

  private static String power(long exponent) {
    return exponent >= 0 && exponent <= 3
        ? plain(Math.pow(10, (double) exponent))
        : "1e" + exponent;
  }

  private static String plain(double value) {
    double size = Math.abs(value);
    if (size >= 1e6 && size < 1e9) {
      return Text.number(value / 1e6, 6) + "M";
    }
    return size >= 1e4 && size < 1e6 ? Text.number(value / 1e3, 6) + "k" : Text.number(value, 6);
  }
}
