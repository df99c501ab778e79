package dev.skiff.internal.coordinator.agreement;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.Spelling;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;

/** Compares the sites' spellings of one column's levels. */
final class LevelDoubts {
  /** Only so many of a site's unshared levels are compared in pairs. */
  private static final int MOST_COMPARED = 100;

  /** Shorter words that differ in one letter are usually different words. */
  private static final int SHORTEST_MISSPELLING = 5;

  private LevelDoubts() {}

  /** A warning for each set of levels that seems to spell the commonest set otherwise. */
  static List<String> of(String column, SortedMap<String, ColumnSummary> bySite) {
    Map<Set<String>, List<String>> holders = new LinkedHashMap<>();
    bySite.forEach(
        (site, summary) ->
            holders
                .computeIfAbsent(ColumnNames.keys(summary.levels()), keys -> new ArrayList<>())
                .add(site));
    holders.remove(Set.<String>of());
    List<String> warnings = new ArrayList<>();
    if (holders.size() < 2) {
      return warnings;
    }
    var usual =
        Collections.max(holders.entrySet(), Comparator.comparingInt(set -> set.getValue().size()));
    holders.forEach(
        (levels, sites) -> {
          List<String> own = without(levels, usual.getKey());
          List<String> lacking = without(usual.getKey(), levels);
          boolean disjoint =
              own.size() == levels.size() && Math.min(own.size(), lacking.size()) > 1;
          if (disjoint || anyAlike(own, lacking)) {
            warnings.add(
                "column %s has %s at %s, but %s at %s; if these mean the same, use --recode"
                    .formatted(
                        Spelling.quote(column),
                        Spelling.quote(own),
                        Text.list(sites),
                        Spelling.quote(lacking),
                        Text.list(usual.getValue())));
          }
        });
    return warnings;
  }

  private static List<String> without(Set<String> levels, Set<String> others) {
    return levels.stream().filter(level -> !others.contains(level)).sorted(Spelling.ORDER).toList();
  }

  private static boolean anyAlike(List<String> some, List<String> others) {
    List<String> compared = others.stream().limit(MOST_COMPARED).toList();
    return some.stream()
        .limit(MOST_COMPARED)
        .anyMatch(one -> compared.stream().anyMatch(other -> areAlike(one, other)));
  }

  /** Whether two levels differ only in accents and punctuation, by abbreviation, or in a letter. */
  private static boolean areAlike(String one, String other) {
    String a = letters(one.length() <= other.length() ? one : other);
    String b = letters(one.length() <= other.length() ? other : one);
    if (a.isEmpty() || !Double.isNaN(Spelling.number(one))) {
      return false;
    }
    if (a.equals(b)) {
      return true;
    }
    int at = Arrays.mismatch(a.toCharArray(), b.toCharArray());
    if (at == b.length() || Character.isDigit(b.charAt(at))) {
      return false;
    }
    return at == a.length()
        || (a.length() >= SHORTEST_MISSPELLING
            && (a.substring(at + 1).equals(b.substring(at + 1))
                || a.substring(at).equals(b.substring(at + 1))));
  }

  private static String letters(String key) {
    return Normalizer.normalize(key, Normalizer.Form.NFD).replaceAll("[^\\p{L}\\p{N}<>+]", "");
  }
}
