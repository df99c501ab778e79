package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.protocol.MaskedQuantities;
import dev.skiff.internal.statistic.Layout;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.v1.SumRequest;
import java.util.Arrays;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Sums a long list of counts under masks, where most are small or 0. A first round gives the totals
 * of groups of them, and in the second each group has only the bits that an even spread of its
 * total needs. A count that wraps leaves its group short, and a third round asks for those groups
 * again. The result is exact, and the rounds show nothing that it does not.
 */
final class MaskedCounts {
  /** A shorter list takes a few kilobytes at most, which does not pay for two more rounds. */
  static final int FEWEST = 4096;

  /** The totals of groups of this size take a sixth of a bit for each count, or little more. */
  private static final int GROUP = 64;

  /** The counts of two classes alternate, so half of a group's places may hold all of its total. */
  private static final double OCCUPIED = GROUP / 2.0;

  /** A count has room for so many of a Poisson count's deviations, and for so many rows more. */
  private static final double DEVIATIONS = 3;

  private static final double SPARE_ROWS = 2;

  private final MaskedSession session;
  private final SumRequest request;
  private final Layout layout;
  private final Aggregator.Continuation next;
  private final double[] counts;
  private final double[] totals;

  /** The request has the bits of the greatest count. */
  MaskedCounts(
      MaskedSession session, SumRequest request, Layout layout, Aggregator.Continuation next) {
    this.session = session;
    this.request = request;
    this.layout = layout;
    this.next = next;
    counts = new double[layout.length()];
    totals = MaskedQuantities.grouped(counts, GROUP);
  }

  Round begin() {
    // A row may be counted in several places of a group.
    int bits = Math.min(MaskedTotal.MOST_BITS, request.getBits() + bitsOf(GROUP - 1));
    return session.sum(
        request.toBuilder().setCountGroup(GROUP).setBits(bits).build(),
        0,
        totals.length,
        masked ->
            masked.read(totals, totals)
                ? ask(group -> likelyBits(totals[group]), true)
                : finish(false));
  }

  private static int likelyBits(double total) {
    double mean = total / OCCUPIED;
    return bitsOf(Math.min(total, mean + DEVIATIONS * Math.sqrt(mean) + SPARE_ROWS));
  }

  private static int bitsOf(double count) {
    return Math.min(MaskedTotal.MOST_BITS, Long.SIZE - Long.numberOfLeadingZeros((long) count));
  }

  /** Asks for each group's counts in so many bits. A group with none keeps those that it has. */
  private Round ask(IntUnaryOperator bitsOfGroup, boolean mayWrap) {
    SumRequest.Builder narrow = request.toBuilder();
    for (int from = 0, to = 0; from < counts.length; from = to) {
      int bits = bitsOfGroup.applyAsInt(from / GROUP);
      while (to < counts.length && bitsOfGroup.applyAsInt(to / GROUP) == bits) {
        to = Math.min(counts.length, to + GROUP);
      }
      narrow.addBitRuns(to - from).addBitRuns(bits).setBits(Math.max(narrow.getBits(), bits));
      if (bits > 0) {
        // A total is read as the one nearest to this, and so from 0 up.
        Arrays.fill(counts, from, to, Math.scalb(1.0, bits - 1));
      }
    }
    return session.sum(
        narrow.build(),
        0,
        counts.length,
        masked -> {
          boolean exact = masked.read(counts, counts);
          if (exact || !mayWrap) {
            return finish(exact);
          }
          double[] found = MaskedQuantities.grouped(counts, GROUP);
          return ask(group -> found[group] == totals[group] ? 0 : bitsOf(totals[group]), false);
        });
  }

  private @Nullable Round finish(boolean exact) {
    Total total = new Total();
    total.statistic = new Sums(layout);
    total.statistic.add(layout, counts);
    total.notFiniteAt = exact ? null : "a site";
    session.answered();
    return next.after(total);
  }
}
