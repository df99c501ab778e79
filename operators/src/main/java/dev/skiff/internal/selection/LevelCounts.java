package dev.skiff.internal.selection;

import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.encode.CellLookup;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.WordDictionary;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * The distinct values in some rows of a column, sorted so that they do not reveal the order of the
 * rows.
 *
 * @param spellings the commonest way in which the file writes each value
 * @param rows how many rows have each value
 */
public record LevelCounts(List<String> spellings, List<Long> rows) implements Serializable {
  public static final LevelCounts NONE = new LevelCounts(List.of(), List.of());

  /** Counts levels, and stops soon after there are more than {@code limit}. */
  public static LevelCounts of(Column column, int[] rows, int limit) {
    Map<String, Integer> indices = new HashMap<>();
    CellLookup lookup =
        new CellLookup(
            column,
            key ->
                key.equals(InputColumn.MISSING)
                    ? -1
                    : indices.computeIfAbsent(key, k -> indices.size()));
    long[] counts = new long[Math.min(rows.length, limit + 1)];
    for (int i = 0; i < rows.length && indices.size() <= limit; i++) {
      int index = lookup.at(rows[i]);
      if (index >= 0) {
        counts[index]++;
      }
    }
    Map<String, WordDictionary.Word> commonest = new HashMap<>();
    for (WordDictionary.Word word : column.words().all()) {
      commonest.merge(word.key(), word, (a, b) -> b.count() > a.count() ? b : a);
    }
    SortedMap<String, Integer> sorted = new TreeMap<>(Spelling.ORDER);
    sorted.putAll(indices);
    LevelCounts levels = new LevelCounts(new ArrayList<>(), new ArrayList<>());
    sorted.forEach(
        (key, index) -> {
          WordDictionary.Word word = commonest.get(key);
          levels.spellings.add(word == null ? key : word.spelling());
          levels.rows.add(counts[index]);
        });
    return levels;
  }

  /** The levels of both sets of rows. Each is spelled as it is in the set that has more of it. */
  LevelCounts merge(LevelCounts other) {
    record Level(String spelling, long rows) {}
    SortedMap<String, Level> byKey = new TreeMap<>(Spelling.ORDER);
    for (LevelCounts part : List.of(this, other)) {
      for (int i = 0; i < part.size(); i++) {
        byKey.merge(
            Spelling.key(part.spellings.get(i)),
            new Level(part.spellings.get(i), part.rows.get(i)),
            (a, b) -> new Level(b.rows > a.rows ? b.spelling : a.spelling, a.rows + b.rows));
      }
    }
    return new LevelCounts(
        byKey.values().stream().map(Level::spelling).toList(),
        byKey.values().stream().map(Level::rows).toList());
  }

  int size() {
    return spellings.size();
  }

  /** How many rows have a value. */
  public long present() {
    return rows.stream().mapToLong(Long::longValue).sum();
  }

  /** The levels that are numbers. */
  double[] numbers() {
    return spellings.stream().mapToDouble(Spelling::number).filter(Double::isFinite).toArray();
  }
}
