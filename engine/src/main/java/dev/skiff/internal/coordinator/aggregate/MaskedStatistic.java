package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.mask.NumberWindow;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.released.MaskedVerbs;
import dev.skiff.internal.statistic.Layout;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.v1.SumRequest;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * Asks for a statistic as a masked sum. Its integers are the sum's vector, and its other values are
 * the numbers.
 */
public final class MaskedStatistic {
  /**
   * Rounded sums that have wrapped are asked for again with so many more bits, which nearly always
   * does.
   */
  private static final int MORE_BITS = 8;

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
    if (counts >= MaskedCounts.FEWEST && counts == layout.length() && session.takesNarrowSums()) {
      return new MaskedCounts(session, request.build(), layout, next).begin();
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

  /**
   * The rounds that give the total of a statistic's numbers, in only the bits that the forecast
   * leaves open.
   */
  static Round sumForecast(
      MaskedSession session,
      Statistic statistic,
      TrainingPlan plan,
      Forecast forecast,
      Aggregator.Continuation next) {
    Layout layout = statistic.layout(plan);
    SumRequest.Builder request =
        MaskedVerbs.request(statistic, /* libsvm= */ false).setTotalRows(session.pooled().rows());
    double scale = MaskedVerbs.scale(request.build());
    double[] expected = new double[layout.length()];
    List<NumberWindow> windows = new ArrayList<>();
    for (Layout.SumField field : layout.fields()) {
      for (int i = 0; i < field.length(); i++) {
        Forecast.ExpectedTotal number = forecast.of(field.name(), i);
        expected[windows.size()] = number == null ? 0 : scale * number.value();
        windows.add(
            number == null
                ? NumberWindow.WHOLE
                : NumberWindow.of(
                    scale * number.range(), scale * number.error(), session.siteCount()));
      }
    }
    return session.sum(
        request.addAllWindows(NumberWindow.pack(windows)).build(),
        layout.length(),
        0,
        masked -> {
          boolean narrow = masked.request().getWindowsCount() > 0 && !masked.notFinite();
          boolean wrapped = narrow && !masked.readNumbers(expected);
          Total total = read(masked, layout);
          if (wrapped || (narrow && !forecast.suffices(total.statistic()))) {
            return sum(session, statistic, plan, next);
          }
          session.answered();
          return next.after(total);
        });
  }

  /** The rounds that give the total of a statistic whose rounded sums probably have these sizes. */
  static Round sumRounded(
      MaskedSession session,
      Statistic statistic,
      TrainingPlan plan,
      List<Aggregator.BitRun> sizes,
      Aggregator.Continuation next) {
    Layout layout = statistic.layout(plan);
    SumRequest.Builder request =
        MaskedVerbs.request(statistic, /* libsvm= */ false).setSpacing(Scale.atLeast(1));
    for (Aggregator.BitRun run : sizes) {
      int bits = Math.min(MaskedTotal.MOST_BITS, run.bits());
      request.addBitRuns(run.count()).addBitRuns(bits).setBits(Math.max(request.getBits(), bits));
    }
    return session.sum(
        request.build(),
        layout.numbers().length(),
        layout.rounded().length(),
        masked -> {
          Total total = read(masked, layout);
          if (total.overflowed()
              && !masked.notFinite()
              && sizes.stream().anyMatch(run -> run.bits() < MaskedTotal.MOST_BITS)) {
            return sumRounded(
                session,
                statistic,
                plan,
                sizes.stream()
                    .map(run -> new Aggregator.BitRun(run.count(), run.bits() + MORE_BITS))
                    .toList(),
                next);
          }
          session.answered();
          return next.after(total);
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
    double[] counts = new double[layout.integers().length()];
    Total total = new Total();
    if (!masked.read(counts, counts)) {
      total.notFiniteAt = "a site";
    }
    sums.add(layout.integers(), counts);
    total.statistic = sums;
    return total;
  }
}
