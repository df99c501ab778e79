package dev.skiff.internal.coordinator.agreement;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.UnusableColumns;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile.Labelled;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.SmallCounts;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.stream.Collectors;

/** Settles which columns the model reads, and the type of each. */
record ColumnAgreement(DataFlags options, SortedMap<String, Labelled> sites) {
  /** The remedy names all the columns, and more detail would bury it. */
  private static final int MOST_FAULTS_SHOWN = 8;

  private static final String MIXED_TYPES_REMEDY =
      "have a site replace the words, or blank them, with --recode, or name the column in --categorical or --ignore";

  /** The schema's width. */
  int width() {
    Labelled first = sites.values().iterator().next();
    if (first.format() == RowFormat.LIBSVM) {
      return highestIndex();
    }
    Agreement.requireSame(
        sites,
        Labelled::width,
        "site %s has %d columns, but site %s has %d; with no header, every file needs"
            + " the same columns in the same order");
    return first.width();
  }

  private int highestIndex() {
    int highest = sites.values().stream().mapToInt(Labelled::width).max().orElse(0);
    List<String> fromZero = new ArrayList<>();
    List<String> shifted = new ArrayList<>();
    for (Map.Entry<String, Labelled> entry : sites.entrySet()) {
      Labelled site = entry.getValue();
      if (site.zeroBased() && site.width() != highest - 1) {
        return highest;
      }
      if (site.zeroBased() || site.width() == highest) {
        (site.zeroBased() ? fromZero : shifted).add(entry.getKey());
      }
    }
    if (!fromZero.isEmpty()) {
      throw new BadInputException(
          ("site %s has LIBSVM indices 0 to %d, but site %s has 1 to %d; number them the same"
                  + " way or, if they already are, add 0:0 to a line at site %s")
              .formatted(fromZero.get(0), highest - 1, shifted.get(0), highest, shifted.get(0)));
    }
    return highest;
  }

  /** Every LIBSVM index. One that a site lacks is 0 in all its rows. */
  List<InputColumn> byIndex(int firstIndex, int highest) {
    if (highest > DataLimits.COLUMNS) {
      throw new BadInputException(
          "--standardize true takes LIBSVM indices up to " + DataLimits.COLUMNS + "; leave it out");
    }
    List<InputColumn> inputs = new ArrayList<>();
    for (int index = firstIndex; index <= highest; index++) {
      Moments pooled = Moments.NONE;
      for (Labelled site : sites.values()) {
        int place = site.zeroBased() ? index : index - 1;
        boolean held = place >= 0 && place < site.columns().size();
        pooled =
            pooled.merge(
                held ? site.columns().get(place).moments() : new Moments(site.rows(), 0, 0));
      }
      inputs.add(
          new InputColumn(Integer.toString(index), pooled.mean(), pooled.deviation(), List.of()));
    }
    return List.copyOf(inputs);
  }

  /** A table's columns, in the order of the first site. */
  List<InputColumn> byName() {
    Map<String, PooledColumn> columns = pool(sites);
    checkFlags(columns.keySet());
    List<InputColumn> inputs = new ArrayList<>();
    for (PooledColumn column : columns.values()) {
      List<String> levels = new ArrayList<>(column.levels());
      if (!levels.isEmpty() && column.missing > 0) {
        levels.add(InputColumn.MISSING);
      }
      Moments moments = column.moments;
      boolean fewBlanks =
          SmallCounts.of(options).isSmall((double) column.missing) && moments.deviation() > 0;
      inputs.add(
          new InputColumn(
              column.name,
              fewBlanks ? coarse(moments.mean(), moments.deviation()) : moments.mean(),
              fewBlanks ? coarse(moments.deviation(), moments.deviation()) : moments.deviation(),
              List.copyOf(levels)));
    }
    return List.copyOf(inputs);
  }

  /**
   * A figure rounded to the place of the deviation's second digit. All the digits of a mean of
   * whole numbers would show how many they are, and so how many rows are blank.
   */
  private static double coarse(double figure, double deviation) {
    return BigDecimal.valueOf(figure)
        .setScale(1 - (int) Math.floor(Math.log10(deviation)), RoundingMode.HALF_EVEN)
        .doubleValue();
  }

  /** The columns that all sites must share, by key. */
  static Map<String, PooledColumn> pool(SortedMap<String, Labelled> sites) {
    Map<String, PooledColumn> columns = new LinkedHashMap<>();
    Map<String, String> firstHolders = new HashMap<>();
    Map<String, String> faults = new LinkedHashMap<>();
    for (var site : sites.entrySet()) {
      for (ColumnSummary column : site.getValue().columns()) {
        String key = Spelling.key(column.name());
        firstHolders.putIfAbsent(key, site.getKey());
        PooledColumn pooled =
            columns.computeIfAbsent(
                key, added -> new PooledColumn(column.name(), MIXED_TYPES_REMEDY, sites.values()));
        try {
          pooled.add(site.getKey(), column);
        } catch (BadInputException e) {
          faults.putIfAbsent(pooled.name, e.shareable());
        }
      }
    }
    for (var site : sites.entrySet()) {
      Set<String> held =
          ColumnNames.keys(site.getValue().columns().stream().map(ColumnSummary::name).toList());
      columns.forEach(
          (key, column) -> {
            if (!held.contains(key)) {
              faults.putIfAbsent(
                  column.name,
                  "site %s has no column %s in its header, but site %s has; add it, have a site use --rename, or name it in --ignore"
                      .formatted(
                          site.getKey(), Spelling.quote(column.name), firstHolders.get(key)));
            }
          });
    }
    if (!faults.isEmpty()) {
      String message =
          faults.values().stream().limit(MOST_FAULTS_SHOWN).collect(Collectors.joining(". "));
      throw new UnusableColumns(message, message, List.copyOf(faults.keySet()));
    }
    return columns;
  }

  private void checkFlags(Set<String> keys) {
    for (String name : options.typed().get(JobFlags.IGNORE)) {
      if (sites.values().stream().allMatch(site -> site.absent().contains(name))) {
        throw unknown("--ignore", name);
      }
    }
    Set<String> known = new HashSet<>(keys);
    known.add(Spelling.key(sites.values().iterator().next().label().name()));
    known.addAll(ColumnNames.keys(options.get(JobFlags.IGNORE)));
    for (String name : ColumnNames.rejoin(options.get(JobFlags.CATEGORICAL), known)) {
      // The sites do not tell of the columns that --columns leaves out.
      if (!known.contains(Spelling.key(name)) && options.get(JobFlags.COLUMNS).isEmpty()) {
        throw unknown("--categorical", name);
      }
    }
  }

  private BadInputException unknown(String flag, String name) {
    List<String> features =
        sites.values().iterator().next().columns().stream().map(ColumnSummary::name).toList();
    return new BadInputException(
        "%s names %s, but no site has that column; the features are %s"
            .formatted(flag, Spelling.quote(name), Spelling.quote(features)));
  }
}
