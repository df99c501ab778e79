package dev.skiff.internal.boosting;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.random.SeededStream;
import dev.skiff.internal.tree.ColumnBins;
import dev.skiff.internal.tree.Forest;
import dev.skiff.internal.tree.Split;
import dev.skiff.internal.tree.TokenReader;
import dev.skiff.internal.tree.TokenWriter;
import dev.skiff.internal.tree.Tree;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/**
 * How the candidates for a node's split are drawn. Few candidates take few bytes, and the next node
 * or tree draws others.
 *
 * @param columns how many columns a node considers
 * @param cuts the most cuts of each numeric one
 * @param centres each column's median bin, or for a category its most frequent one
 * @param missing whether each column has rows in bin 0
 */
public record CutSampling(
    long seed, int columns, int cuts, List<Integer> centres, List<Boolean> missing)
    implements Serializable {
  /**
   * The cuts of one column.
   *
   * @param ends the last bin before each cut, in rising order
   * @param fromLeft how many of the cuts lie before the column's centre. A site sums the bins
   *     before each of those, and the bins after each other one, so that it sums the lesser side.
   */
  @SuppressWarnings("ArrayRecordComponent") // Nothing changes or compares it.
  public record ColumnCuts(int column, int[] ends, int fromLeft) implements Serializable {}

  /** A split above a node, and whether the node lies to its left. */
  record Turn(Split split, boolean left) {}

  /** The candidates of one node of a tree, which lies below these turns. */
  List<ColumnCuts> draw(List<ColumnBins> bins, int tree, int node, List<Turn> path) {
    SeededStream random = new SeededStream(seed, (long) tree * Tree.MOST_NODES + node, "");
    List<ColumnCuts> drawn = new ArrayList<>();
    int wanted = columns;
    for (int column = 0; column < bins.size(); column++) {
      if (random.nextInt(bins.size() - column) < wanted) {
        wanted--;
        int[] ends = ends(bins.get(column), occupied(bins.get(column), column, path), random);
        int fromLeft = 0;
        while (fromLeft < ends.length && ends[fromLeft] < centres.get(column)) {
          fromLeft++;
        }
        if (ends.length > 0) {
          drawn.add(new ColumnCuts(column, ends, fromLeft));
        }
      }
    }
    return drawn;
  }

  /** The bins that may have rows below these turns. */
  BitSet occupied(ColumnBins bins, int column, List<Turn> path) {
    BitSet occupied = new BitSet();
    occupied.set(missing.get(column) ? 0 : 1, bins.count());
    for (Turn turn : path) {
      if (turn.split.column() == column && turn.left) {
        occupied.and(turn.split.leftBins());
      } else if (turn.split.column() == column) {
        occupied.andNot(turn.split.leftBins());
      }
    }
    return occupied;
  }

  /**
   * A category is cut after each bin but its last. A number is cut at equal steps from a random
   * start, and after its missing rows.
   */
  private int[] ends(ColumnBins bins, BitSet occupied, SeededStream random) {
    int last = occupied.length() - 1;
    int first = Math.max(1, occupied.nextSetBit(1));
    int stride = bins.isNumeric() ? Math.max(1, (last - first + cuts - 1) / cuts) : 1;
    int[] ends = new int[Math.max(0, last) / stride + 2];
    int count = last > 0 && occupied.get(0) ? 1 : 0;
    for (int bin = first + random.nextInt(stride); bin < last; bin += stride) {
      ends[count] = bin;
      count += occupied.get(bin) ? 1 : 0;
    }
    return Arrays.copyOf(ends, count);
  }

  void write(TokenWriter out) {
    out.whole(seed);
    out.whole(columns);
    out.whole(cuts);
    out.wholes(centres);
    out.flags(missing);
  }

  static CutSampling read(TokenReader in, int columnCount) {
    CutSampling sampling =
        new CutSampling(
            in.whole(),
            in.whole(1, Forest.MOST_COLUMNS),
            in.whole(1, ColumnBins.MOST),
            in.list(() -> in.whole(0, ColumnBins.MOST - 1)),
            in.flags());
    require(
        sampling.centres.size() == columnCount && sampling.missing.size() == columnCount,
        "the centres of a forest do not fit its columns");
    return sampling;
  }
}
