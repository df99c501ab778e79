package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.released.MaskedVerbs;
import dev.skiff.internal.statistic.Layout;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.v1.SumRequest;
import java.util.Arrays;

/**
 * Asks for a statistic as a masked sum. Its counts are the sum's vector, and its other values are
 * the numbers.
 */
public final class MaskedStatistic {
  private MaskedStatistic() {}

  /**
   * The rounds that give the total. Before the sites have agreed, the plan is the one that their
   * outlines suggest.
   */
  public static Round sum(
      MaskedSession session, Statistic statistic, TrainingPlan plan, Aggregator.Continuation next) {
    Layout layout = statistic.layout(plan);
    int counts = layout.counts().length();
    SumRequest.Builder request =
        MaskedVerbs.request(
            statistic, plan.hasRows() && plan.schema().format() == RowFormat.LIBSVM);
    if (counts > 0) {
      // An entry is read as a signed integer, so it has one bit more than its count.
      long most = Math.max(1, statistic.mostCount(session.pooled().rows()));
      request.setSpacing(Scale.atLeast(1)).setBits(Long.SIZE - Long.numberOfLeadingZeros(most) + 1);
    }
    return session.sum(
        request.build(),
        layout.numbers().length(),
        counts,
        masked -> {
          session.answered();
          return next.after(read(masked, layout));
        });
  }

  /** Counts that have wrapped were past their bound, and are reported as not finite. */
  static Total read(MaskedTotal masked, Layout layout) {
    Sums sums = new Sums(layout);
    double scale = MaskedVerbs.scale(masked.request());
    int at = 0;
    for (Layout.SumField field : layout.numbers().fields()) {
      int first = at;
      if (scale == 1) {
        sums.setExact(field.name(), i -> masked.number(first + i));
      } else {
        Arrays.setAll(
            sums.field(field.name()), i -> masked.number(first + i).doubleValue() / scale);
      }
      at += field.length();
    }
    double[] counts = new double[layout.counts().length()];
    Total total = new Total();
    if (!masked.read(counts, counts)) {
      total.notFiniteAt = "a site";
    }
    sums.add(layout.counts(), counts);
    total.statistic = sums;
    return total;
  }
}
