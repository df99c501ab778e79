package dev.skiff.internal.site;

import dev.skiff.internal.oracle.BatchRules;
import dev.skiff.internal.oracle.NetworkRows;
import dev.skiff.internal.random.SeededStream;
import dev.skiff.v1.Train;
import java.util.Arrays;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Holds some of a site's rows out, and draws batches from the others without replacement. Under a
 * policy both are made of whole blocks.
 */
final class BatchDrawer {
  /**
   * A site holds out one row or block, however few are asked for, unless that is over this share of
   * its rows.
   */
  private static final double MOST_FIRST_SHARE = 0.4;

  private final int @Nullable [][] blocks;

  /** The fewest different rows behind one update. */
  final int leastRows;

  private final RandomGenerator random;

  /** The rows or the blocks. Those held out come first, and then those drawn in this pass. */
  private final int[] order;

  final int[] heldOut;

  /** The array whose beginning {@link #draw} fills. */
  final int[] batch;

  private int firstTrained;
  private int next;
  private int rowsLeft;

  BatchDrawer(NetworkRows rows, Train.Begin begin, String site) {
    BatchRules rules = rows.rules();
    blocks = rules.blocks();
    leastRows = rules.leastRows();
    order = IntStream.range(0, blocks == null ? rows.count() : blocks.length).toArray();
    // A policy's blocks are in random order already, and a job must not be able to choose among
    // them.
    RandomGenerator choice = new SeededStream(begin.getSeed(), -1, site);
    double wanted = (double) begin.getHeldOutShare() * rows.count();
    int[] held = new int[rows.count()];
    int count = 0;
    while (firstTrained < order.length
        && (count + size(firstTrained) / 2.0 <= wanted
            || (count == 0 && wanted > 0 && size(0) <= MOST_FIRST_SHARE * rows.count()))
        && rows.count() - count - size(firstTrained) >= leastRows) {
      if (blocks == null) {
        shuffleInto(firstTrained, choice);
      }
      count = append(firstTrained++, held, count);
    }
    heldOut = Arrays.copyOf(held, count);
    batch = new int[rows.count() - count];
    random = new SeededStream(begin.getSeed(), begin.getCounter(), site);
  }

  /** How many rows batches are drawn from. */
  int trainingRows() {
    return batch.length;
  }

  /** Draws at least so many different rows, or all, and returns how many. */
  int draw(int wanted) {
    int size = Math.min(wanted, batch.length);
    reserve(size);
    int count = 0;
    while (count < size) {
      shuffleInto(next, random);
      count = append(next++, batch, count);
    }
    rowsLeft -= count;
    return count;
  }

  /** Begins a new pass if this one has fewer rows left, so that the next so many all differ. */
  void reserve(int rows) {
    if (rowsLeft < rows) {
      next = firstTrained;
      rowsLeft = batch.length;
    }
  }

  private void shuffleInto(int place, RandomGenerator source) {
    int other = place + source.nextInt(order.length - place);
    int chosen = order[other];
    order[other] = order[place];
    order[place] = chosen;
  }

  private int size(int place) {
    return blocks == null ? 1 : blocks[order[place]].length;
  }

  private int append(int place, int[] into, int count) {
    if (blocks == null) {
      into[count] = order[place];
    } else {
      System.arraycopy(blocks[order[place]], 0, into, count, size(place));
    }
    return count + size(place);
  }
}
