package dev.skiff.internal.operator;

import java.util.Arrays;

/**
 * Up to 256 compressed rows, and their products with one column of W or of the slopes.
 *
 * <p>Each row is padded to whole quads of four entries, and each quad names its row. A product is
 * then one long loop over quads. A loop for each row would be several times slower, because the JIT
 * compiler's set-up for a loop costs more than a typical row does.
 *
 * @param starts row r has the entries from starts[r] to starts[r + 1] - 1, padding included
 * @param positions where each of those quads is stored, or empty if they are in that order
 * @param offsets where each entry's feature begins in W; padding points past the features
 * @param values the entries' values, or empty if all are 1
 */
record SparseBlock(int[] starts, int[] positions, byte[] quadRows, int[] offsets, double[] values) {
  /** Copies the first rows of these arrays. */
  static SparseBlock of(int rows, int[] starts, int[] offsets, double[] values) {
    int entries = starts[rows];
    byte[] quadRows = new byte[entries / 4];
    for (int r = 0; r < rows; r++) {
      Arrays.fill(quadRows, starts[r] / 4, starts[r + 1] / 4, (byte) r);
    }
    boolean ones = Arrays.stream(values, 0, entries).allMatch(value -> value == 1);
    return new SparseBlock(
        Arrays.copyOf(starts, rows + 1),
        new int[0],
        quadRows,
        Arrays.copyOf(offsets, entries),
        Arrays.copyOf(values, ones ? 0 : entries));
  }

  /** A copy with the quads in order of feature, so that a product sweeps over W once. */
  SparseBlock byFeature() {
    int quads = quadRows.length;
    long[] order = new long[quads];
    Arrays.setAll(order, q -> (long) offsets[4 * q] << Integer.SIZE | q);
    Arrays.sort(order);
    SparseBlock sorted =
        new SparseBlock(
            starts,
            new int[quads],
            new byte[quads],
            new int[offsets.length],
            new double[values.length]);
    for (int position = 0; position < quads; position++) {
      int q = (int) order[position];
      sorted.positions[q] = position;
      sorted.quadRows[position] = quadRows[q];
      System.arraycopy(offsets, 4 * q, sorted.offsets, 4 * position, 4);
      if (values.length > 0) {
        System.arraycopy(values, 4 * q, sorted.values, 4 * position, 4);
      }
    }
    return sorted;
  }

  /** Where an entry, counted as in {@code starts}, is stored. */
  int position(int entry) {
    return positions.length == 0 ? entry : 4 * positions[entry / 4] + entry % 4;
  }

  int rows() {
    return starts.length - 1;
  }

  /** Writes each row's product with column c of W to {@code out}, which holds zeros. */
  void multiply(double[] w, int c, double[] out) {
    if (values.length == 0) {
      gatherOnes(quadRows, offsets, w, c, out);
    } else if (positions.length > 0) {
      gatherUnordered(quadRows, offsets, values, w, c, out);
    } else {
      gather(quadRows, offsets, values, w, c, out);
    }
  }

  /** Adds each row, times its slope, to column c of G. */
  void addTransposed(double[] slopes, int c, double[] g) {
    if (values.length == 0) {
      scatterOnes(quadRows, offsets, slopes, c, g);
    } else {
      scatter(quadRows, offsets, values, slopes, c, g);
    }
  }

  /** A row's sum stays in a register, so that its quads need not wait on each other's stores. */
  private static void gather(byte[] rows, int[] at, double[] x, double[] w, int c, double[] out) {
    double sum = 0;
    int last = -1;
    for (int q = 0; q < rows.length; q++) {
      int i = 4 * q;
      int row = rows[q] & 0xff;
      sum = row == last ? sum : 0;
      sum +=
          (w[at[i] + c] * x[i] + w[at[i + 1] + c] * x[i + 1])
              + (w[at[i + 2] + c] * x[i + 2] + w[at[i + 3] + c] * x[i + 3]);
      out[row] = sum;
      last = row;
    }
  }

  private static void gatherUnordered(
      byte[] rows, int[] at, double[] x, double[] w, int c, double[] out) {
    for (int q = 0; q < rows.length; q++) {
      int i = 4 * q;
      out[rows[q] & 0xff] +=
          (w[at[i] + c] * x[i] + w[at[i + 1] + c] * x[i + 1])
              + (w[at[i + 2] + c] * x[i + 2] + w[at[i + 3] + c] * x[i + 3]);
    }
  }

  private static void gatherOnes(byte[] rows, int[] at, double[] w, int c, double[] out) {
    for (int q = 0; q < rows.length; q++) {
      int i = 4 * q;
      out[rows[q] & 0xff] +=
          (w[at[i] + c] + w[at[i + 1] + c]) + (w[at[i + 2] + c] + w[at[i + 3] + c]);
    }
  }

  private static void scatter(byte[] rows, int[] at, double[] x, double[] in, int c, double[] g) {
    for (int q = 0; q < rows.length; q++) {
      int i = 4 * q;
      double slope = in[rows[q] & 0xff];
      g[at[i] + c] += slope * x[i];
      g[at[i + 1] + c] += slope * x[i + 1];
      g[at[i + 2] + c] += slope * x[i + 2];
      g[at[i + 3] + c] += slope * x[i + 3];
    }
  }

  private static void scatterOnes(byte[] rows, int[] at, double[] in, int c, double[] g) {
    for (int q = 0; q < rows.length; q++) {
      int i = 4 * q;
      double slope = in[rows[q] & 0xff];
      g[at[i] + c] += slope;
      g[at[i + 1] + c] += slope;
      g[at[i + 2] + c] += slope;
      g[at[i + 3] + c] += slope;
    }
  }
}
