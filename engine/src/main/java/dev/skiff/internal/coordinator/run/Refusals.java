package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.plan.DataFlags;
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

  /** Each site's message and, where they ask for it, all the columns to leave out. */
  String reason(DataFlags flags) {
    List<String> parts = new ArrayList<>();
    Map<String, List<String>> byMessage = new LinkedHashMap<>();
    bySite.forEach(
        (site, refusal) ->
            byMessage
                .computeIfAbsent(
                    Uploads.printable(refusal.getMessage()), message -> new ArrayList<>())
                .add(site));
    byMessage.entrySet().stream()
        .limit(MOST_SHOWN)
        .forEach(same -> parts.add(Text.list(same.getValue()) + ": " + same.getKey()));
    long others = byMessage.values().stream().skip(MOST_SHOWN).mapToLong(List::size).sum();
    if (others > 0) {
      parts.add(Text.count(others, "more site") + " cannot take the job either");
    }
    Set<String> columns = new LinkedHashSet<>();
    bySite
        .values()
        .forEach(
            refusal ->
                refusal.getIgnoreList().stream()
                    .limit(DataLimits.COLUMNS)
                    .map(Uploads::printable)
                    .forEach(columns::add));
    if (!columns.isEmpty()
        && (byMessage.size() > 1
            || (!parts.get(0).endsWith(flags.ignoring(columns))
                && (columns.size() > 1 || !flags.get(DataFlags.IGNORE).isEmpty())))) {
      parts.add("For all sites together, use " + flags.ignoring(columns));
    }
    return String.join(". ", parts);
  }
}
