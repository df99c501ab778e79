package dev.skiff.internal.statistic;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.LevelMatcher;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.RowFindings;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.plan.TrainingPlan;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The {@link Checksum}, with the counts and the sums of a site's profile. The sums are exact, so a
 * constant column gets exactly its value as the pooled mean.
 *
 * @param classes those of all sites, or none if the label is a number
 * @param firstIndex for LIBSVM rows, the index of the first column
 * @param columns how many there are beside the label
 * @param findings whether the site's {@link RowFindings} are wanted too
 * @param filtered whether the job has a filter, whose excluded rows are counted
 */
public record Census(
    List<String> classes, int firstIndex, int columns, boolean findings, boolean filtered)
    implements Statistic {
  @Override
  public String name() {
    return "census";
  }

  /**
   * The column of times is the only one that a job needs and a profile lacks, so it has a field of
   * its own.
   */
  @Override
  public Layout layout(TrainingPlan plan) {
    require(
        classes.size() <= DataLimits.CLASSES && columns >= 0 && columns <= DataLimits.COLUMNS + 1,
        "a census has too many classes or columns");
    return new Checksum()
        .layout(plan)
        .with("unlabelled", NumberKind.INTEGER, 1)
        .with("costly_rounds", NumberKind.INTEGER, 1)
        .with("class_rows", NumberKind.INTEGER, classes.size())
        .with("missing_and_sum", NumberKind.REAL, 2L * (columns + 1))
        .with("fractional_weights", NumberKind.INTEGER, findings ? 1 : 0)
        .with("depleting_times", NumberKind.INTEGER, findings ? 1 : 0)
        .with("depleting", NumberKind.INTEGER, findings ? columns : 0)
        .with("excluded", NumberKind.INTEGER, filtered ? 1 : 0);
  }

  @Override
  public Disclosure disclosure() {
    return Disclosure.COLUMN_TOTALS;
  }

  @Override
  public void measure(SiteData data, Sums into) {
    new Checksum().measure(data, into);
    List<ColumnSummary> own = columns(data.profile(), firstIndex, columns);
    SiteProfile.Labelled site = (SiteProfile.Labelled) data.profile();
    into.field("unlabelled")[0] = (double) site.unlabelled();
    into.field("costly_rounds")[0] = site.costlyRounds() ? 1 : 0;
    Arrays.fill(into.field("excluded"), (double) site.findings().excluded());
    LevelMatcher matcher = new LevelMatcher(classes);
    for (int i = 0; i < site.classRows().size(); i++) {
      int place = matcher.placeOf(Spelling.key(site.label().levels().get(i)));
      if (place >= 0) {
        into.field("class_rows")[place] += (double) site.classRows().get(i);
      }
    }
    into.setExact(
        "missing_and_sum",
        i ->
            i % 2 == 0
                ? BigDecimal.valueOf(own.get(i / 2).missing())
                : sum(own.get(i / 2).moments()));
    if (findings) {
      into.field("fractional_weights")[0] = site.findings().fractionalWeights() ? 1 : 0;
      List<String> names = own.stream().skip(1).map(ColumnSummary::name).toList();
      for (String name : site.findings().depleting()) {
        int place = names.indexOf(name);
        into.field(place < 0 ? "depleting_times" : "depleting")[Math.max(0, place)] = 1;
      }
    }
  }

  private static BigDecimal sum(Moments moments) {
    return new BigDecimal(moments.mean()).multiply(BigDecimal.valueOf(moments.count()));
  }

  /** A site's label, and then so many columns in the order that all sites share. */
  public static List<ColumnSummary> columns(SiteProfile profile, int firstIndex, int count) {
    if (!(profile instanceof SiteProfile.Labelled site)) {
      throw new MalformedException("the coordinator asked for the columns of a site that has none");
    }
    List<ColumnSummary> columns = new ArrayList<>(List.of(site.label()));
    if (site.format() != RowFormat.LIBSVM) {
      require(
          count == site.columns().size(),
          "the coordinator asked for other columns than the site has");
      site.columns().stream()
          .sorted(Comparator.comparing(column -> Spelling.key(column.name())))
          .forEach(columns::add);
      return columns;
    }
    for (int j = 0; j < count; j++) {
      int place = firstIndex + j - (site.zeroBased() ? 0 : 1);
      boolean held = place >= 0 && place < site.columns().size();
      columns.add(
          held
              ? site.columns().get(place)
              : ColumnSummary.numeric("", 0, new Moments(site.rows(), 0, 0)));
    }
    return columns;
  }

  /** The rows of all sites that have a value in a column. The label is column 0. */
  public static long present(Sums total, int column) {
    return Checksum.rows(total) - (long) total.field("missing_and_sum")[2 * column];
  }

  /** The mean of a column over all sites, or 0 if it has no numbers. */
  public static double mean(Sums total, int column) {
    BigDecimal present = BigDecimal.valueOf(Math.max(1, present(total, column)));
    return total
        .exact("missing_and_sum", 2 * column + 1)
        .divide(present, MathContext.DECIMAL128)
        .doubleValue();
  }

  /**
   * What at least one site has found in the columns of these names. The name of the column of times
   * may be empty.
   */
  public RowFindings findings(Sums total, List<String> names, String times) {
    long excluded = filtered ? (long) total.number("excluded") : 0;
    if (!findings) {
      return new RowFindings(false, List.of(), List.of(), excluded);
    }
    List<String> depleting =
        new ArrayList<>(total.number("depleting_times") > 0 ? List.of(times) : List.of());
    IntStream.range(0, columns)
        .filter(j -> total.field("depleting")[j] > 0)
        .forEach(j -> depleting.add(names.get(j)));
    return new RowFindings(
        total.number("fractional_weights") > 0, List.copyOf(depleting), List.of(), excluded);
  }
}
