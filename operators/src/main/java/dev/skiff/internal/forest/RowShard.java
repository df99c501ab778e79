package dev.skiff.internal.forest;

import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.tree.ColumnBins;
import dev.skiff.internal.tree.Forest;
import dev.skiff.internal.tree.Split;
import dev.skiff.internal.tree.Tree;
import java.util.Arrays;
import java.util.List;

/**
 * A run of binned rows with their scores, small enough that a thread keeps much of it in its cache.
 */
final class RowShard {
  /**
   * The most rows. A row's number fits a char, and a sum over them all takes 15 bits more than a
   * row's own value.
   */
  static final int MOST_ROWS = 1 << 15;

  /** The columns of a group, whose bins fill one long. */
  static final int GROUP = Long.BYTES;

  /** Each row's place among the examples that it came from. */
  final int[] places;

  final Outcomes outcomes;

  /** For each group of columns and each row, a byte for each column. */
  final long[][] bins;

  /** A run of outputs for each row. */
  final double[] scores;

  private final int outputs;

  /** Bins the examples at these places, which have these outcomes. */
  RowShard(Examples examples, int[] places, Outcomes all, Forest forest) {
    this.places = places;
    outcomes = all.pick(places);
    outputs = forest.outputs();
    scores = new double[places.length * outputs];
    ColumnBins[] columns = forest.columns().toArray(ColumnBins[]::new);
    bins = new long[groupCount(columns.length)][places.length];
    examples
        .encoder()
        .copy()
        .visitCells(
            Arrays.stream(places).map(place -> examples.rows()[place]).toArray(),
            (row, cells) -> {
              for (int j = 0; j < columns.length; j++) {
                bins[j / GROUP][row] |= (long) columns[j].of(cells[j]) << shift(j);
              }
            });
  }

  static int groupCount(int columns) {
    return (columns + GROUP - 1) / GROUP;
  }

  /** Where a column's byte lies in its group's long. */
  static int shift(int column) {
    return Byte.SIZE * (column % GROUP);
  }

  int count() {
    return places.length;
  }

  void resetScores(List<Double> base) {
    Arrays.setAll(scores, i -> base.get(i % outputs));
  }

  /**
   * Adds a tree to the scores, given an order that has taken no splits but some first ones of the
   * tree's own.
   */
  void add(Tree tree, NodeOrder order) {
    List<Split> splits = tree.splits();
    order.advance(this, splits);
    for (int node = 0; node < splits.size(); node++) {
      double value = tree.value(node);
      int end = splits.get(node).isNone() ? order.end(node) : 0;
      for (int i = order.start(node); i < end; i++) {
        scores[order.rows[i] * outputs + tree.output()] += value;
      }
    }
  }
}
