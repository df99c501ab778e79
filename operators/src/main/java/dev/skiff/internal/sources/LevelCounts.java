package dev.skiff.internal.sources;

import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.encode.CellLookup;
import dev.skiff.internal.read.Column;
import dev.skiff.internal.read.WordDictionary;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * The distinct values in some rows of a column, in order, which hides the order of the rows.
 *
 * @param spellings for each, the commonest way that the file writes it
 * @param rows for each, how many rows have it
 */
record LevelCounts(List<String> spellings, List<Long> rows) {
  /** Counts levels, and stops soon after there are more than {@code most}. */
  static LevelCounts of(Column column, int[] rows, int most) {
    Map<String, Integer> places = new HashMap<>();
    CellLookup lookup =
        new CellLookup(
            column,
            key ->
                key.equals(InputColumn.MISSING)
                    ? -1
                    : places.computeIfAbsent(key, k -> places.size()));
    long[] counts = new long[Math.min(rows.length, most + 1)];
    for (int i = 0; i < rows.length && places.size() <= most; i++) {
      int place = lookup.at(rows[i]);
      if (place >= 0) {
        counts[place]++;
      }
    }
    Map<String, WordDictionary.Word> commonest = new HashMap<>();
    for (WordDictionary.Word word : column.words().all()) {
      commonest.merge(word.key(), word, (a, b) -> b.count() > a.count() ? b : a);
    }
    SortedMap<String, Integer> sorted = new TreeMap<>(Spelling.ORDER);
    sorted.putAll(places);
    LevelCounts levels = new LevelCounts(new ArrayList<>(), new ArrayList<>());
    sorted.forEach(
        (key, place) -> {
          WordDictionary.Word word = commonest.get(key);
          levels.spellings.add(word == null ? key : word.spelling());
          levels.rows.add(counts[place]);
        });
    return levels;
  }

  int size() {
    return spellings.size();
  }

  /** How many rows have a value. */
  long present() {
    return rows.stream().mapToLong(Long::longValue).sum();
  }

  /** The levels that are numbers. */
  double[] numbers() {
    double[] all = spellings.stream().mapToDouble(Spelling::number).toArray();
    return Arrays.stream(all).filter(value -> !Double.isNaN(value)).toArray();
  }
}
