package dev.skiff.internal.coordinator.agreement;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.SiteProfile.Labelled;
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

/** Finds what the totals of a secure job say of single sites, or show of them. */
public final class PooledWarnings {
  private PooledWarnings() {}

  public static List<String> of(
      TrainingPlan plan, SortedMap<String, SiteProfile> outlines, Labelled total) {
    List<String> warnings = new ArrayList<>();
    for (String text : total.findings().warnings(plan.schema().target().name())) {
      warnings.add("at one site or more, " + text);
    }
    warnings.addAll(levelsOfOneSite(plan, Agreement.as(Labelled.class, outlines)));
    return warnings;
  }

  /** A total over the rows of such a level is that site's own figure, whatever the masks do. */
  private static List<String> levelsOfOneSite(
      TrainingPlan plan, SortedMap<String, Labelled> sites) {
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
    List<String> warnings = new ArrayList<>();
    names.forEach(
        (key, name) -> {
          if (shown.containsKey(key)) {
            String owner = name.isEmpty() ? "the label" : "column " + Spelling.quote(name);
            warnings.add(
                "%s has a level that belongs to one site, so the totals show figures of %s alone, even under --secure"
                    .formatted(owner, Text.list(shown.get(key))));
          }
        });
    return warnings;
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
