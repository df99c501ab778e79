package dev.skiff.internal.parallel;

/**
 * A division of rows into parts of nearly equal size, which does not depend on the number of
 * threads.
 */
public record RowParts(int rows, int count) {
  /** The most parts, and so the most threads that one sum can use. */
  public static final int MOST = 64;

  /** A part has at least so many multiplications, which take far longer than waking a thread. */
  private static final double LEAST_WORK = 1 << 19;

  /**
   * As many parts as pay, in a power of two. Their number grows as the root of the work, so that
   * adding up their results stays a small share of it.
   *
   * @param rowWork the multiplications for one row
   * @param resultLength the length of the sum that each part makes
   * @param leastRows the fewest rows of a part
   */
  public static RowParts of(int rows, double rowWork, double resultLength, int leastRows) {
    double work = rows * rowWork;
    double most = Math.min(work / LEAST_WORK, Math.sqrt(work / Math.max(1, resultLength)));
    return new RowParts(
        rows,
        Integer.highestOneBit((int) Math.max(1, Math.min(Math.min(MOST, rows / leastRows), most))));
  }

  /** The first row of a part, which is also the end of the one before. */
  public int start(int part) {
    return (int) (((long) rows * part + count - 1) / count);
  }

  public int size(int part) {
    return start(part + 1) - start(part);
  }

  public int partOf(int row) {
    return (int) ((long) row * count / rows);
  }
}
