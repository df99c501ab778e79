package dev.skiff.internal.data;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Finds the names in a flag's list, which was split at every comma, even those within a name. */
public final class ColumnNames {
  /** This bounds the search in a long list. */
  private static final int MOST_COMMAS = 16;

  private ColumnNames() {}

  /** The entries, with neighbours joined again wherever that gives one of the known keys. */
  public static List<String> rejoin(List<String> entries, Set<String> knownKeys) {
    List<String> names = new ArrayList<>();
    for (int from = 0, to; from < entries.size(); from = to) {
      to = Math.min(entries.size(), from + MOST_COMMAS + 1);
      while (to > from + 1
          && !knownKeys.contains(Spelling.key(String.join(",", entries.subList(from, to))))) {
        to--;
      }
      names.add(String.join(",", entries.subList(from, to)));
    }
    return names;
  }

  /** The keys of those names. */
  public static Set<String> keys(List<String> entries, Set<String> knownKeys) {
    return keys(rejoin(entries, knownKeys));
  }

  public static Set<String> keys(Collection<String> names) {
    return names.stream().map(Spelling::key).collect(Collectors.toSet());
  }
}
