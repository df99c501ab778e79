package dev.skiff.internal.gate.groups;

import dev.skiff.internal.policy.Policy;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Divides a site's rows into blocks in which no group is small. Holdouts and batches are made of
 * whole blocks, so the difference of any two covers whole blocks too. The blocks depend on the data
 * and the policy alone, and never on a job.
 */
final class RowBlocks {
  /** A draft that loses too many rows is tried again this much larger. */
  private static final double GROWTH = 1.25;

  private final Policy policy;
  private final Memberships memberships;

  /** For each group, its rows that are in no block yet, and those of them that are in the draft. */
  private final int[] left;

  private final int[] drafted;

  /** The rows that are in no block yet, in the order in which they are drafted. */
  private final Deque<Integer> queue = new ArrayDeque<>();

  private RowBlocks(List<int[]> groups, int rows, Policy policy) {
    this.policy = policy;
    memberships = new Memberships(groups, rows);
    left = groups.stream().mapToInt(group -> group.length).toArray();
    drafted = new int[left.length];
    List<Integer> order = new ArrayList<>(IntStream.range(0, rows).boxed().toList());
    Collections.shuffle(order, new Random(0));
    queue.addAll(order);
  }

  /**
   * Blocks of at least {@code least} rows, each in rising order. The last has all that are left.
   */
  static List<int[]> carve(List<Grouping> usable, int rows, int least, Policy policy) {
    RowBlocks carver =
        new RowBlocks(
            usable.stream().flatMap(grouping -> grouping.groups().stream()).toList(), rows, policy);
    List<int[]> blocks = new ArrayList<>();
    for (long size = least; size + least <= carver.queue.size(); ) {
      int[] block = carver.next((int) size, least);
      if (block.length > 0) {
        blocks.add(block);
      } else {
        size = (long) Math.ceil((double) size * GROWTH);
      }
    }
    blocks.add(carver.queue.stream().mapToInt(Integer::intValue).sorted().toArray());
    return blocks;
  }

  /**
   * Drafts so many rows, and gives back those of every group that is small in the draft or in the
   * rest, until there is none. It returns no rows, and keeps none, if too few remain.
   */
  private int[] next(int size, int least) {
    List<Integer> draft = new ArrayList<>(Stream.generate(queue::remove).limit(size).toList());
    draft.forEach(row -> memberships.addTo(drafted, row, 1));
    for (List<Integer> unsafe = unsafe(draft); !unsafe.isEmpty(); unsafe = unsafe(draft)) {
      draft.removeAll(new HashSet<>(unsafe));
      giveBack(unsafe);
    }
    if (draft.size() < least) {
      giveBack(draft);
      return new int[0];
    }
    for (int row : draft) {
      memberships.addTo(drafted, row, -1);
      memberships.addTo(left, row, -1);
    }
    return draft.stream().mapToInt(Integer::intValue).sorted().toArray();
  }

  private List<Integer> unsafe(List<Integer> draft) {
    return draft.stream()
        .filter(
            row ->
                memberships.anyMatch(
                    row,
                    group ->
                        policy.isSmall(drafted[group])
                            || policy.isSmall((long) left[group] - drafted[group])))
        .toList();
  }

  private void giveBack(List<Integer> rows) {
    rows.forEach(row -> memberships.addTo(drafted, row, -1));
    queue.addAll(rows);
  }
}
