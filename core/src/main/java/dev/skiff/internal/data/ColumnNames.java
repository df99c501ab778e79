package dev.skiff.internal.data;

import dev.skiff.internal.BadInputException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Recognises columns' names. A flag's list was split at every comma, even those within a name. */
public final class ColumnNames {
  /** The most commas in one name, which bounds the search in a long list. */
  private static final int MOST_COMMAS = 16;

  private static final Pattern PANDAS_INDEX = Pattern.compile("__index_level_\\d+__");

  private ColumnNames() {}

  /** Whether pandas stores a data frame's unnamed index under this name. */
  public static boolean isPandasIndex(String name) {
    return PANDAS_INDEX.matcher(name).matches();
  }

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

  /**
   * Reads a flag's pairs, such as A:B, whose two sides may hold commas and the separator
   * themselves.
   *
   * @param valid tests the keys of the two sides
   * @param complaint what is wrong with some text that gives no valid pair
   * @return the keys of each pair
   */
  public static List<List<String>> pairs(
      List<String> entries,
      char separator,
      BiPredicate<String, String> valid,
      UnaryOperator<String> complaint) {
    List<List<String>> pairs = new ArrayList<>();
    for (int from = 0, to = 1; to <= entries.size(); to++) {
      String text = String.join(",", entries.subList(from, to));
      List<String> pair = firstPair(text, separator, valid);
      if (!pair.isEmpty()) {
        pairs.add(pair);
        from = to;
      } else if (to == entries.size() || to - from > MOST_COMMAS) {
        throw new BadInputException(complaint.apply(Spelling.quote(entries.get(from))));
      }
    }
    return pairs;
  }

  /** The keys on both sides of the first separator that gives a valid pair, or an empty list. */
  private static List<String> firstPair(
      String text, char separator, BiPredicate<String, String> valid) {
    for (int at = text.indexOf(separator); at >= 0; at = text.indexOf(separator, at + 1)) {
      String first = Spelling.key(text.substring(0, at));
      String second = Spelling.key(text.substring(at + 1));
      if (valid.test(first, second)) {
        return List.of(first, second);
      }
    }
    return List.of();
  }

  /** The pairs of {@code --interact}, among features with these keys. */
  public static List<List<String>> interactions(List<String> entries, Set<String> features) {
    return pairs(
        entries,
        ':',
        (first, second) ->
            features.contains(first) && features.contains(second) && !first.equals(second),
        text ->
            "--interact takes A:B, two different columns that are features, and "
                + text
                + " is not that");
  }

  /** The keys of the names that {@link #rejoin} makes of these entries. */
  public static Set<String> keys(List<String> entries, Set<String> knownKeys) {
    return keys(rejoin(entries, knownKeys));
  }

  public static Set<String> keys(Collection<String> names) {
    return names.stream().map(Spelling::key).collect(Collectors.toSet());
  }
}
