package dev.skiff.internal.privacy;

import dev.skiff.internal.parallel.RowParts;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import java.util.List;

/**
 * The rows of a private job that one process holds.
 *
 * @param rows as {@link RowCoder} makes them
 */
public record CodedRows(
    TrainingPlan plan, List<double[]> rows, ThreadTeam team, List<String> remarks)
    implements PrivateRows {
  /** Each block has sums of its own, which take as long to clear and add as a few rows do. */
  private static final int LEAST_BLOCK_ROWS = 2048;

  @Override
  public long[] sum(Frame frame, PrivateStatistic statistic) {
    FramedPlan framed = frame.on(plan);
    long[] total = new long[statistic.length(framed)];
    RowParts blocks = RowParts.of(rows.size(), total.length, total.length, LEAST_BLOCK_ROWS);
    long[][] ofLane = new long[blocks.count()][];
    team.inOrder(
        blocks.count(),
        (block, lane) -> {
          ofLane[lane] = new long[total.length];
          PrivateStatistic.PartWriter writer = statistic.writer(framed);
          RowPart part = new RowPart(total.length);
          for (double[] cells : rows.subList(blocks.start(block), blocks.start(block + 1))) {
            try {
              writer.write(cells, part);
              part.moveInto(ofLane[lane]);
            } catch (RuntimeException unfit) {
              // A coordinator could search for arguments that fail on one row, if a failure showed.
              part.clear();
            }
          }
        },
        (block, lane) -> Arrays.setAll(total, i -> total[i] + ofLane[lane][i]));
    return total;
  }
}
