package dev.skiff.internal.privacy;

/**
 * One row's part of a private statistic, on its way into the sum. Whatever a statistic writes here,
 * the row adds integers whose Euclidean norm is at most {@link #BOUND}. The guarantee rests on this
 * class, and not on the statistics.
 */
public final class RowPart {
  /**
   * The integer that stands for a norm of 1. Rounding to it is far below any noise, and the sum of
   * 30,000 rows fits in four bytes.
   */
  public static final long BOUND = 1 << 16;

  private final double[] values;
  private final boolean[] written;
  private final int[] places;
  private int count;

  RowPart(int length) {
    values = new double[length];
    written = new boolean[length];
    places = new int[length];
  }

  /**
   * The greatest value on the grid of which a row may write so many. A count of that weight is
   * never rounded.
   */
  public static double equalShare(int values) {
    return Math.floor(BOUND / Math.sqrt(values)) / BOUND;
  }

  /** Adds to one value of the part. A part whose norm ends above 1 is scaled down. */
  public void add(int place, double value) {
    if (!written[place]) {
      written[place] = true;
      places[count++] = place;
    }
    values[place] += value;
  }

  /**
   * Adds the bounded part to the sums, and starts the next row. One that is not finite is left out.
   */
  void moveInto(long[] sums) {
    double squares = 0;
    for (int i = 0; i < count; i++) {
      squares += values[places[i]] * values[places[i]];
    }
    double scale = BOUND / Math.max(1, Math.sqrt(squares));
    // Rounding to the nearest has no bias, but only rounding towards 0 cannot lengthen a part.
    if (Double.isFinite(squares) && !addIfBounded(sums, scale, 0.5)) {
      var unused = addIfBounded(sums, scale, 0);
    }
    clear();
  }

  void clear() {
    for (int i = 0; i < count; i++) {
      values[places[i]] = 0;
      written[places[i]] = false;
    }
    count = 0;
  }

  /** The norm is checked on the integers themselves, so no rounding error can pass the bound. */
  private boolean addIfBounded(long[] sums, double scale, double rounding) {
    long squares = 0;
    for (int i = 0; i < count; i++) {
      long integer = integer(places[i], scale, rounding);
      squares += integer * integer;
    }
    if (squares > BOUND * BOUND) {
      return false;
    }
    for (int i = 0; i < count; i++) {
      sums[places[i]] += integer(places[i], scale, rounding);
    }
    return true;
  }

  private long integer(int place, double scale, double rounding) {
    return (long) (values[place] * scale + Math.copySign(rounding, values[place]));
  }
}
