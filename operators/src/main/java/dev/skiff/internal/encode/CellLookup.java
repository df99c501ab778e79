package dev.skiff.internal.encode;

import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.WordDictionary;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.ToIntFunction;

/** Maps a column's cells to integers by their keys, and caches the result for each value. */
public final class CellLookup {
  private static final int NOT_CACHED = Integer.MIN_VALUE;

  /** Whole numbers below this size, as most classes are, are looked up without boxing. */
  private static final int SMALL = 32;

  private final Column column;
  private final ToIntFunction<String> byKey;
  private final int[] byCode;
  private final int[] bySmallNumber = new int[2 * SMALL];
  private final Map<Double, Integer> byNumber = new HashMap<>();

  /**
   * A missing cell has the key {@link InputColumn#MISSING}. The column must have kept all its
   * words.
   */
  public CellLookup(Column column, ToIntFunction<String> byKey) {
    this.column = column;
    this.byKey = byKey;
    byCode = new int[column.words().all().size() + 1];
    Arrays.fill(byCode, NOT_CACHED);
    Arrays.fill(bySmallNumber, NOT_CACHED);
  }

  /** Numbers the keys from 0, in the order in which they are met, and records them in the map. */
  public static CellLookup numbering(Column column, Map<String, Integer> numbers) {
    return new CellLookup(column, key -> numbers.computeIfAbsent(key, added -> numbers.size()));
  }

  public int at(int row) {
    char code = column.code(row);
    double number = code == WordDictionary.NONE ? column.number(row) : Double.NaN;
    if (number >= -SMALL && number < SMALL && number == (int) number) {
      int slot = (int) number + SMALL;
      if (bySmallNumber[slot] == NOT_CACHED) {
        bySmallNumber[slot] = byKey.applyAsInt(Spelling.spell(number));
      }
      return bySmallNumber[slot];
    }
    if (!Double.isNaN(number)) {
      return byNumber.computeIfAbsent(number, value -> byKey.applyAsInt(Spelling.spell(value)));
    }
    if (byCode[code] == NOT_CACHED) {
      byCode[code] =
          byKey.applyAsInt(
              code == WordDictionary.NONE
                  ? InputColumn.MISSING
                  : column.words().all().get(code - 1).key());
    }
    return byCode[code];
  }
}
