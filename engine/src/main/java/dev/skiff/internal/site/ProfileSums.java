package dev.skiff.internal.site;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.LevelMatcher;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.protocol.Checks;
import dev.skiff.internal.protocol.FindingSums;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.v1.SumRequest;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.LongStream;

/**
 * A site's profile as the numbers of a Census and of Spreads. They are exact, so they add exactly.
 */
final class ProfileSums {
  private ProfileSums() {}

  static List<BigDecimal> census(SiteProfile profile, SumRequest.Census census) {
    List<BigDecimal> numbers = new ArrayList<>();
    long digest = profile.fingerprint() + profile.selection();
    LongStream.of(profile.rows(), digest & 0xFFFF_FFFFL, digest >>> Integer.SIZE)
        .mapToObj(BigDecimal::valueOf)
        .forEach(numbers::add);
    if (!census.hasColumns()) {
      return numbers;
    }
    SiteProfile.Labelled site = labelled(profile);
    numbers.add(BigDecimal.valueOf(site.unlabelled()));
    numbers.add(site.costlyRounds() ? BigDecimal.ONE : BigDecimal.ZERO);
    LevelMatcher classes =
        new LevelMatcher(Checks.texts(census.getClassesList(), DataLimits.CLASSES, "classes"));
    long[] classRows = new long[census.getClassesCount()];
    for (int i = 0; i < site.classRows().size(); i++) {
      int place = classes.placeOf(Spelling.key(site.label().levels().get(i)));
      if (place >= 0) {
        classRows[place] += site.classRows().get(i);
      }
    }
    Arrays.stream(classRows).mapToObj(BigDecimal::valueOf).forEach(numbers::add);
    for (ColumnSummary column : columns(site, census.getColumns())) {
      numbers.add(BigDecimal.valueOf(column.missing()));
      numbers.add(
          new BigDecimal(column.moments().mean())
              .multiply(BigDecimal.valueOf(column.moments().count())));
    }
    if (census.getFindings()) {
      numbers.addAll(
          FindingSums.numbers(
              site.findings(),
              columns(site, census.getColumns()).stream()
                  .skip(1)
                  .map(ColumnSummary::name)
                  .toList()));
    }
    return numbers;
  }

  /** Σ(x − m)² = Σ(x − x̄)² + n(x̄ − m)², so the rows need not be read again. */
  static List<BigDecimal> spreads(SiteProfile profile, SumRequest.Spreads spreads) {
    List<ColumnSummary> columns = columns(labelled(profile), spreads.getColumns());
    double[] means = Packing.unpack(spreads.getMeans(), columns.size());
    List<BigDecimal> numbers = new ArrayList<>();
    for (int j = 0; j < means.length; j++) {
      Moments own = columns.get(j).moments();
      double gap = own.mean() - Checks.datum(means[j], "a pooled mean");
      numbers.add(new BigDecimal(own.squares() + own.count() * gap * gap));
    }
    return numbers;
  }

  private static SiteProfile.Labelled labelled(SiteProfile profile) {
    if (profile instanceof SiteProfile.Labelled site) {
      return site;
    }
    throw new MalformedException("the coordinator asked for the columns of a site that has none");
  }

  /** The label, and then the columns in the order that all sites share. */
  static List<ColumnSummary> columns(SiteProfile.Labelled site, SumRequest.Columns wanted) {
    List<ColumnSummary> columns = new ArrayList<>(List.of(site.label()));
    if (site.format() != RowFormat.LIBSVM) {
      site.columns().stream()
          .sorted(Comparator.comparing(column -> Spelling.key(column.name())))
          .forEach(columns::add);
      return columns;
    }
    long count =
        Checks.within(wanted.getCount(), 0, DataLimits.COLUMNS + 1, "the number of columns");
    for (int j = 0; j < count; j++) {
      int place = wanted.getFirstIndex() + j - (site.zeroBased() ? 0 : 1);
      boolean held = place >= 0 && place < site.columns().size();
      columns.add(
          held
              ? site.columns().get(place)
              : ColumnSummary.numeric("", 0, new Moments(site.rows(), 0, 0)));
    }
    return columns;
  }
}
