package dev.skiff.internal.selection;

import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.table.Cell;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Sheet;
import java.io.Serializable;
import java.util.Arrays;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/**
 * What the {@link ValueRules} need to know of one column. The values of two sheets can be merged.
 *
 * @param words how many of all its cells are words
 * @param numbers how many of all its cells are numbers
 * @param proportions whether it is the label, and the rows in use hold only numbers from 0 to 1
 * @param levels the values of the rows in use, or null if they are more than were wanted
 * @param firstValue in the rows in use
 */
public record ColumnValues(
    String name,
    long words,
    long numbers,
    boolean proportions,
    @Nullable LevelCounts levels,
    @Nullable Cell firstValue,
    @Nullable Cell firstWord,
    @Nullable Cell firstNumber)
    implements Serializable {

  /** Surveys some rows of a column, and keeps their levels if there are at most so many. */
  static ColumnValues of(
      Sheet sheet, Column column, int[] rows, int mostLevels, boolean proportions) {
    LevelCounts levels =
        column.words().overflowed() ? null : LevelCounts.of(column, rows, mostLevels);
    OptionalInt filled = Arrays.stream(rows).filter(row -> !column.isMissing(row)).findFirst();
    return new ColumnValues(
        column.name(),
        column.wordCount(),
        column.numberCount(),
        proportions,
        levels == null || levels.size() > mostLevels ? null : levels,
        filled.isEmpty() ? null : sheet.cell(column, filled.getAsInt()),
        column.wordCount() == 0 ? null : sheet.cell(column, column.firstWord()),
        column.numberCount() == 0 ? null : sheet.cell(column, column.firstNumber()));
  }

  /** The values of these rows, followed by the other's. */
  public ColumnValues merge(ColumnValues other) {
    LevelCounts both = levels == null || other.levels == null ? null : levels.merge(other.levels);
    return new ColumnValues(
        name,
        words + other.words,
        numbers + other.numbers,
        proportions && other.proportions,
        both == null || both.size() > DataLimits.LEVELS ? null : both,
        firstValue != null ? firstValue : other.firstValue,
        firstWord != null ? firstWord : other.firstWord,
        firstNumber != null ? firstNumber : other.firstNumber);
  }
}
