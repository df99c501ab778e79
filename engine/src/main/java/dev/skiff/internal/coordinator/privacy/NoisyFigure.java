package dev.skiff.internal.coordinator.privacy;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.describe.LifeTable;
import dev.skiff.internal.coordinator.task.Exhibit;
import java.util.Arrays;
import java.util.function.DoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/** A figure with its 95% interval. All three are NaN if the noise leaves nothing of it. */
record NoisyFigure(double value, double low, double high) {
  static final NoisyFigure UNKNOWN = new NoisyFigure(Double.NaN, Double.NaN, Double.NaN);

  /** The share of the draws that an interval leaves out on each side. */
  private static final double TAIL = 0.025;

  private static final int LEAST_DIGITS = 3;
  private static final int MOST_DIGITS = 15;

  /** A number of rows, which is whole and not below 0. */
  static NoisyFigure ofCount(double noisy, double deviation) {
    return new NoisyFigure(
        Math.max(0, Math.rint(noisy)),
        Math.max(0, Math.rint(noisy - LifeTable.REACH * deviation)),
        Math.max(0, Math.rint(noisy + LifeTable.REACH * deviation)));
  }

  /**
   * A figure, given its values when the noise is drawn again. It is unknown if the noise often
   * makes it so.
   */
  static NoisyFigure of(double value, double[] redrawn) {
    double[] sorted = Arrays.stream(redrawn).filter(Double::isFinite).sorted().toArray();
    int tail = (int) (TAIL * redrawn.length);
    return !Double.isFinite(value) || sorted.length < redrawn.length - tail
        ? UNKNOWN
        : new NoisyFigure(
            value,
            Math.min(value, sorted[tail - 1]),
            Math.max(value, sorted[sorted.length - tail]));
  }

  boolean isKnown() {
    return !Double.isNaN(value);
  }

  /** The significant digits that show two figures of the difference between two numbers. */
  static int digits(double low, double high) {
    double leading = Math.log10(Math.max(Math.abs(low), Math.abs(high)) / (high - low));
    return high > low
        ? (int) Math.max(LEAST_DIGITS, Math.min(MOST_DIGITS, leading + 2))
        : LEAST_DIGITS;
  }

  /** The value and the ends, as cells of a file. */
  Stream<String> cells() {
    return DoubleStream.of(value, low, high).mapToObj(Exhibit::cell);
  }

  /** As people read it, with the digits that tell the ends of its interval apart. */
  String shown() {
    int digits = digits(low, high);
    DoubleFunction<String> text = x -> x % 1 == 0 ? Exhibit.cell(x) : Text.number(x, digits);
    return isKnown()
        ? "%s [%s, %s]".formatted(text.apply(value), text.apply(low), text.apply(high))
        : "-";
  }
}
