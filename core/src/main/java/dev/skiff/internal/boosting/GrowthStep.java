package dev.skiff.internal.boosting;

import dev.skiff.internal.tree.ColumnBins;
import dev.skiff.internal.tree.Split;
import dev.skiff.internal.tree.TokenReader;
import dev.skiff.internal.tree.TokenWriter;
import java.util.List;

/**
 * What the coordinator has decided after one round.
 *
 * @param changes one for each growing tree, in order
 * @param newTrees how many begin
 */
public record GrowthStep(List<TreeChange> changes, int newTrees, Rounding rounding) {
  /**
   * What becomes of one tree. One that is grown gets the values of its leaves. Any other gets a
   * split for each node of its frontier, and learns which of their children are open.
   */
  public record TreeChange(List<Split> splits, List<Boolean> open, List<Double> leaves) {}

  public void write(TokenWriter out, List<ColumnBins> columns) {
    out.list(
        changes,
        change -> {
          out.list(change.splits, split -> split.write(out, columns));
          out.flags(change.open);
          out.list(change.leaves, out::decimal);
        });
    out.whole(newTrees);
    rounding.write(out);
  }

  static GrowthStep read(TokenReader in, List<ColumnBins> columns) {
    return new GrowthStep(
        in.list(
            () ->
                new TreeChange(
                    in.list(() -> Split.read(in, columns)), in.flags(), in.list(in::decimal))),
        in.whole(0, Growth.MOST_GROWING),
        Rounding.read(in));
  }
}
