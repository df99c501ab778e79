package dev.skiff.internal.gate.rows;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.gate.groups.SearchCache;
import dev.skiff.internal.gate.groups.SiteGroups;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.selection.ColumnRoles;
import dev.skiff.internal.selection.LevelCounts;
import dev.skiff.internal.selection.SiteRows;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Table;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * What a policy's searches find in the rows of one job, as advice to the officer who approves it.
 * It stays at the site.
 *
 * @param rows the places in the file of the rows that the job uses, held out or not
 * @param rowsInFile with those that it leaves out or drops
 * @param findings each a phrase
 */
public record RowAdvice(BitSet rows, int rowsInFile, List<String> findings) {
  public static RowAdvice of(SiteRows site, Policy policy, SearchCache cache) {
    ColumnRoles roles = site.roles();
    int[] rows = roles.rows();
    List<String> findings = new ArrayList<>();
    if (policy.isSmall(rows.length)) {
      findings.add("it uses only " + Text.count(rows.length, "row"));
    } else if (rows.length > 0 && site.sheet() instanceof Table) {
      Set<String> named = new HashSet<>();
      for (Column column :
          Stream.concat(Stream.of(roles.label()), roles.besideLabel().stream()).toList()) {
        boolean levelled =
            roles.categories().contains(column)
                || (column.equals(roles.label()) && roles.mayClassify());
        List<String> small = smallGroups(column, levelled, rows, policy);
        findings.addAll(small);
        named.addAll(small.isEmpty() ? List.of() : List.of(column.name()));
      }
      findings.addAll(searched(site, policy, cache, named));
    }
    return new RowAdvice(SiteGroups.asSet(rows), site.sheet().rows(), List.copyOf(findings));
  }

  private static List<String> smallGroups(
      Column column, boolean levelled, int[] rows, Policy policy) {
    List<String> small = new ArrayList<>();
    String name = Spelling.quote(column.name());
    LevelCounts levels =
        levelled ? LevelCounts.of(column, rows, DataLimits.LEVELS) : LevelCounts.NONE;
    for (int i = 0; i < levels.rows().size(); i++) {
      if (policy.isSmall(levels.rows().get(i))) {
        small.add(
            "%s is %s in %s"
                .formatted(
                    name,
                    Spelling.quote(levels.spellings().get(i)),
                    Text.count(levels.rows().get(i), "row")));
      }
    }
    long missing = Arrays.stream(rows).filter(column::isMissing).count();
    if (policy.isSmall(missing)) {
      small.add(name + " is blank in " + Text.count(missing, "row"));
    }
    return small;
  }

  /**
   * Only the job's own columns are searched, and those that have been named already are not
   * repeated.
   */
  private static List<String> searched(
      SiteRows site, Policy policy, SearchCache cache, Set<String> named) {
    ColumnRoles roles = site.roles();
    String label = roles.label().name();
    List<String> used =
        Stream.concat(roles.besideLabel().stream().map(Column::name), Stream.of(label)).toList();
    SiteGroups.ColumnUse use = RowRules.useOf(roles);
    SiteGroups groups =
        new SiteGroups(site.sheet(), roles.rows(), policy.limitedTo(used, label), cache);
    Map<String, String> found = new TreeMap<>();
    groups
        .withSmallGroups(use)
        .forEach(column -> found.put(column, "has a value, or an unusual one, in only a few rows"));
    groups
        .withNearTwins(use)
        .forEach(
            (column, twin) ->
                found.putIfAbsent(
                    column, "has a group that is nearly one of " + Spelling.quote(twin)));
    if (roles.rows().length >= policy.rowsPerFeature() * use.features().size()) {
      groups
          .withNearDependence(use)
          .forEach(
              column ->
                  found.putIfAbsent(column, "sets a few rows apart, alone or with other columns"));
    }
    found.keySet().removeAll(named);
    return found.entrySet().stream()
        .map(one -> Spelling.quote(one.getKey()) + " " + one.getValue())
        .toList();
  }
}
