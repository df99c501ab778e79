package dev.skiff.internal.coordinator.agreement;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.YesNo;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;

/** Finds what the totals of a secure job say of single sites, or show of them. */
public final class PooledWarnings {
  private PooledWarnings() {}

  public static List<String> of(
      TrainingPlan plan, SortedMap<String, SiteProfile> outlines, SiteProfile.Labelled total) {
    return Stream.concat(
            total.findings().warnings(plan.schema().target().name()).stream()
                .map(text -> "at one site or more, " + text),
            levelsOfOneSite(plan, Agreement.as(SiteProfile.Labelled.class, outlines)).stream())
        .toList();
  }

  /** A total over the rows of such a level is that site's own figure, whatever the masks do. */
  private static List<String> levelsOfOneSite(
      TrainingPlan plan, SortedMap<String, SiteProfile.Labelled> sites) {
    Map<String, String> names = new LinkedHashMap<>();
    Map<List<String>, Set<String>> holders = new HashMap<>();
    sites.forEach(
        (siteName, site) -> {
          List<ColumnSummary> columns = new ArrayList<>(site.columns());
          if (!plan.schema().target().classes().isEmpty()) {
            columns.add(site.label());
          }
          for (ColumnSummary column : columns) {
            String key = Spelling.key(column.name());
            names.putIfAbsent(key, column.name());
            for (String level : levelKeys(column)) {
              holders.computeIfAbsent(List.of(key, level), added -> new HashSet<>()).add(siteName);
            }
          }
        });
    Map<String, SortedSet<String>> shown = new HashMap<>();
    holders.forEach(
        (level, holding) -> {
          if (holding.size() == 1) {
            shown.computeIfAbsent(level.get(0), added -> new TreeSet<>()).addAll(holding);
          }
        });
    return names.entrySet().stream()
        .filter(column -> shown.containsKey(column.getKey()))
        .map(
            column ->
                "%s has a level that belongs to one site, so the totals show figures of %s alone, even under --secure"
                    .formatted(
                        column.getValue().isEmpty()
                            ? "the label"
                            : "column " + Spelling.quote(column.getValue()),
                        Text.list(requireNonNull(shown.get(column.getKey())))))
        .toList();
  }

  /** Sites may spell yes and no differently, and still mean the same levels. */
  private static List<String> levelKeys(ColumnSummary column) {
    boolean yesNo = YesNo.isAll(column.levels());
    return column.levels().stream()
        .map(Spelling::key)
        .map(key -> yesNo ? (YesNo.of(key) == 1 ? "yes" : "no") : key)
        .toList();
  }
}
