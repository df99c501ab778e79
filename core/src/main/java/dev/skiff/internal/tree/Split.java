package dev.skiff.internal.tree;

import java.io.Serial;
import java.io.Serializable;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The test at a node of a tree: a column, and the bins of it whose rows go to the left child. */
public final class Split implements Serializable {
  /** What a leaf has in place of a test. */
  public static final Split NONE = new Split(-1, new BitSet());

  @Serial private static final long serialVersionUID = 1;

  /** A set of bins is written in pieces of so many. */
  private static final int TOKEN_BINS = 32;

  private final int column;
  private final long[] left;

  public Split(int column, BitSet leftBins) {
    this.column = column;
    left = Arrays.copyOf(leftBins.toLongArray(), ColumnBins.MOST / Long.SIZE);
  }

  /** The split of a numeric column that sends the bins from 1 to the cut to the left. */
  public static Split ofCut(int column, int cut, boolean missingLeft) {
    BitSet bins = new BitSet();
    bins.set(missingLeft ? 0 : 1, cut + 1);
    return new Split(column, bins);
  }

  public boolean isNone() {
    return column < 0;
  }

  public int column() {
    return column;
  }

  /** 1 if the rows of this bin go left, and otherwise 0. */
  public int toLeft(int bin) {
    return (int) (left[bin >>> 6] >>> bin) & 1;
  }

  public BitSet leftBins() {
    return BitSet.valueOf(left);
  }

  /** The last bin that goes left. */
  public int cut() {
    return Math.max(0, leftBins().length() - 1);
  }

  public void write(TokenWriter out, List<ColumnBins> columns) {
    out.whole(column);
    if (isNone()) {
      return;
    }
    ColumnBins bins = columns.get(column);
    if (bins.isNumeric()) {
      out.whole(toLeft(0) == 1 ? ~cut() : cut());
      return;
    }
    for (int first = 0; first < bins.count(); first += TOKEN_BINS) {
      // With its highest bit as a sign, a piece is small if it has either few bins or nearly all.
      int piece = (int) (left[first / Long.SIZE] >>> first);
      out.whole(piece);
    }
  }

  public static Split read(TokenReader in, List<ColumnBins> columns) {
    int column = in.whole(-1, columns.size() - 1);
    if (column < 0) {
      return NONE;
    }
    ColumnBins bins = columns.get(column);
    if (bins.isNumeric()) {
      int cut = in.whole(-bins.count(), bins.count() - 1);
      return ofCut(column, cut < 0 ? ~cut : cut, cut < 0);
    }
    long[] words = new long[ColumnBins.MOST / Long.SIZE];
    for (int first = 0; first < bins.count(); first += TOKEN_BINS) {
      words[first / Long.SIZE] |= Integer.toUnsignedLong((int) in.whole()) << first;
    }
    return new Split(column, BitSet.valueOf(words).get(0, bins.count()));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Split split
        && column == split.column
        && Arrays.equals(left, split.left);
  }

  @Override
  public int hashCode() {
    return 31 * column + Arrays.hashCode(left);
  }
}
