package dev.skiff.internal.coordinator.agreement;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.SiteProfile.Labelled;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.YesNo;
import java.util.Collection;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** One column, as the sites' profiles of it are merged in order of name. */
final class PooledColumn {
  final String name;
  private final SortedMap<String, String> spellings = new TreeMap<>(Spelling.ORDER);
  Moments moments = Moments.NONE;
  long missing;

  /** Whether the levels are only spellings of yes and no, and every site can match them. */
  private boolean yesNo;

  /** The first spelling of no, and of yes. */
  private final SortedMap<Integer, String> answers = new TreeMap<>();

  private final String remedy;
  private @Nullable String numbersAt;
  private @Nullable String wordsAt;

  /** The remedy is what to do if one site has words in it and another numbers. */
  PooledColumn(String name, String remedy, Collection<Labelled> sites) {
    yesNo = sites.stream().allMatch(site -> site.revision() >= 1);
    this.name = name;
    this.remedy = remedy;
  }

  void add(String site, ColumnSummary column) {
    moments = moments.merge(column.moments());
    missing += column.missing();
    column.levels().forEach(level -> spellings.putIfAbsent(Spelling.key(level), level));
    yesNo = yesNo && YesNo.isAll(column.levels());
    column.levels().forEach(level -> answers.putIfAbsent(YesNo.of(Spelling.key(level)), level));
    if (column.isNumeric() && numbersAt == null) {
      numbersAt = site;
    }
    if (column.isCategorical() && wordsAt == null) {
      wordsAt = column.line() == 0 ? site : site + " (from line " + column.line() + ")";
    }
    if (numbersAt != null && wordsAt != null) {
      throw new BadInputException(
          "column %s has words at site %s, but numbers at site %s; %s"
              .formatted(Spelling.quote(name), wordsAt, numbersAt, remedy));
    }
    if (spellings.size() > DataLimits.LEVELS) {
      throw new BadInputException(
          "column %s has more than %s over all sites, which is the limit; name it in --ignore"
              .formatted(Spelling.quote(name), Text.count(DataLimits.LEVELS, "level")));
    }
  }

  /** The levels in order, each as the first site that has it spells it. */
  List<String> levels() {
    return List.copyOf(mergesYesNo() ? answers.values() : spellings.values());
  }

  /** Whether the sites spell yes or no in several ways, which count as one. */
  boolean mergesYesNo() {
    return yesNo && answers.size() < spellings.size();
  }
}
