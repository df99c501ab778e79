package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.v1.Failure;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Pattern;

/**
 * What the sites' data and policies have against a job, gathered so that one change of flags can
 * answer them all.
 */
final class Refusals {
  /** Workers that are started together join within this time of each other. */
  static final long GATHERING_MILLIS = 2_000;

  /** More would bury the remedy, and the reason must fit a message. */
  private static final int MOST_SHOWN = 5;

  private final SortedMap<String, Failure> bySite = new TreeMap<>();

  void add(String site, Failure refusal) {
    bySite.put(site, refusal);
  }

  boolean isEmpty() {
    return bySite.isEmpty();
  }

  /**
   * Each site's message. One site's {@code --ignore} would be refused by another, so there is one
   * for all the sites if that answers them all, and otherwise none.
   */
  String reason(DataFlags flags) {
    Map<String, List<String>> byMessage = new LinkedHashMap<>();
    Set<String> columns = new LinkedHashSet<>();
    boolean alike = bySite.values().stream().distinct().count() == 1;
    bySite.forEach(
        (site, refusal) -> {
          List<String> own =
              refusal.getIgnoreList().stream()
                  .limit(DataLimits.COLUMNS)
                  .map(Uploads::printable)
                  .toList();
          String message = Uploads.printable(refusal.getMessage());
          byMessage
              .computeIfAbsent(
                  alike ? message : withoutRemedy(message, flags.ignoring(own)),
                  added -> new ArrayList<>())
              .add(site);
          columns.addAll(own);
        });
    List<String> parts = new ArrayList<>();
    byMessage.entrySet().stream()
        .limit(MOST_SHOWN)
        .forEach(same -> parts.add(Text.list(same.getValue()) + ": " + same.getKey()));
    long others = byMessage.values().stream().skip(MOST_SHOWN).mapToLong(List::size).sum();
    if (others > 0) {
      parts.add(Text.count(others, "more site") + " cannot take the job either");
    }
    boolean answersAll =
        bySite.values().stream().allMatch(refusal -> refusal.getIgnoreCount() > 0)
            && (flags.get(JobFlags.COLUMNS).isEmpty()
                || !ColumnNames.keys(columns)
                    .containsAll(ColumnNames.keys(flags.get(JobFlags.COLUMNS))));
    if (answersAll && !(alike && parts.get(0).contains(flags.ignoring(columns)))) {
      parts.add("For all sites together, use " + flags.ignoring(columns));
    }
    return String.join(". ", parts);
  }

  private static String withoutRemedy(String message, String ignoring) {
    return message.replaceFirst("(?:;|, or) use " + Pattern.quote(ignoring) + "$", "");
  }
}
