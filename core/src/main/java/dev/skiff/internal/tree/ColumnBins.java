package dev.skiff.internal.tree;

import static dev.skiff.internal.MalformedException.require;

import java.io.Serial;
import java.io.Serializable;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * How one column's cells become bins. Bin 0 is that of a missing number, and of the levels that
 * have no other. A number x is in bin 1 + the number of edges that are at most x.
 */
public final class ColumnBins implements Serializable {
  /** The most bins of a column, so that a bin takes one byte. */
  public static final int MOST = 256;

  @Serial private static final long serialVersionUID = 1;

  private final double[] edges;
  private final int[] groups;
  private final int count;

  /** One of the arrays is empty. Nothing may change them. */
  private ColumnBins(double[] edges, int[] groups) {
    this.edges = edges;
    this.groups = groups;
    count = groups.length == 0 ? edges.length + 2 : Arrays.stream(groups).max().orElseThrow() + 1;
    require(
        count <= MOST
            && Arrays.stream(groups).allMatch(bin -> bin >= 0 && bin < MOST)
            && IntStream.range(1, edges.length).allMatch(i -> edges[i - 1] < edges[i]),
        "a column has too many bins, or edges that do not rise");
  }

  public static ColumnBins ofEdges(double... edges) {
    return new ColumnBins(edges.clone(), new int[0]);
  }

  /** The bins of a category, given the bin of each of its levels. */
  public static ColumnBins ofGroups(int... groups) {
    return new ColumnBins(new double[0], groups.clone());
  }

  public boolean isNumeric() {
    return groups.length == 0;
  }

  /** The number of bins, with bin 0. */
  public int count() {
    return count;
  }

  public double[] edges() {
    return edges.clone();
  }

  /** The bin of each level. */
  public int[] groups() {
    return groups.clone();
  }

  /**
   * The bin of a number or of a place among the levels. NaN is missing, and a negative place is
   * unknown.
   */
  public int of(double cell) {
    if (groups.length > 0) {
      return cell >= 0 ? groups[(int) cell] : 0;
    }
    return Double.isNaN(cell) ? 0 : 1 + countAtMost(edges, cell);
  }

  /** How many of some rising numbers are at most x. The search has no branch that depends on x. */
  public static int countAtMost(double[] rising, double x) {
    int first = 0;
    for (int length = rising.length; length > 0; length /= 2) {
      // Adding 0 turns a difference of -0 into 0, so its sign bit says whether x is the lesser.
      long isLess =
          Double.doubleToRawLongBits(x - rising[first + length / 2] + 0.0) >> (Long.SIZE - 1);
      first += (length - length / 2) & ~(int) isLess;
    }
    return first;
  }

  void write(TokenWriter out) {
    out.list(Arrays.stream(edges).boxed().toList(), out::decimal);
    out.wholes(Arrays.stream(groups).boxed().toList());
  }

  static ColumnBins read(TokenReader in) {
    double[] edges = in.list(in::decimal).stream().mapToDouble(edge -> edge).toArray();
    int[] groups = in.list(() -> in.whole(0, MOST - 1)).stream().mapToInt(bin -> bin).toArray();
    return groups.length == 0 ? ofEdges(edges) : ofGroups(groups);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ColumnBins bins
        && Arrays.equals(edges, bins.edges)
        && Arrays.equals(groups, bins.groups);
  }

  @Override
  public int hashCode() {
    return 31 * Arrays.hashCode(edges) + Arrays.hashCode(groups);
  }
}
