package dev.skiff.internal.encode;

import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.read.Column;
import dev.skiff.internal.read.Sheet;
import dev.skiff.internal.read.Table;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The columns that go with a row's label.
 *
 * @param auxiliary the exposures or the times
 */
public record OutcomeColumns(Column label, @Nullable Column weights, @Nullable Column auxiliary) {
  /** The column that a flag names, or null if it names none. */
  public static @Nullable Column named(Sheet sheet, @Nullable String name, String role) {
    if (name == null || name.isEmpty()) {
      return null;
    }
    Column column = sheet instanceof Table table ? table.byKey().get(Spelling.key(name)) : null;
    if (column == null) {
      throw sheet.fault(
          "it has no column %s, for the %s; check the flag and the header"
              .formatted(Spelling.quote(name), role));
    }
    return column.requireOwnName();
  }

  /** The weights and the exposures or times, as far as there are any. */
  public List<Column> others() {
    return Stream.of(weights, auxiliary).filter(Objects::nonNull).toList();
  }

  /** Whether a column keeps a row out of the fit. A row of weight 0 has no part in it. */
  public boolean lacks(Column column, int row) {
    return column.isMissing(row) || (column.equals(weights) && column.number(row) == 0);
  }

  /**
   * Those of the rows that have a label and all that goes with it. It refuses a bad value in one.
   */
  public int[] complete(Sheet sheet, int[] candidates, @Nullable RowModel model) {
    int[] rows =
        label.numberCount() + label.wordCount() == sheet.rows()
            ? candidates
            : Arrays.stream(candidates).filter(row -> !label.isMissing(row)).toArray();
    for (Column column : others()) {
      boolean isWeight = column.equals(weights);
      for (int row : rows) {
        if (!column.isMissing(row)
            && !(column.number(row) > 0 || (isWeight && column.number(row) == 0))) {
          throw sheet.fault(
              column,
              row,
              (isWeight
                      ? "is not a number from 0 up, as a weight must be"
                      : "is not a number above 0, as a time or an exposure must be")
                  + "; correct it, or declare it with --missing");
        }
      }
    }
    for (int i = 0; i < rows.length && model != null && model.label() == LabelKind.NUMBER; i++) {
      String complaint = model.labelComplaint(label.number(rows[i]));
      if (complaint != null) {
        throw sheet.fault(label, rows[i], complaint);
      }
    }
    return withAll(others(), rows);
  }

  /** Those of the rows that lack none of these columns. */
  public int[] withAll(List<Column> columns, int[] rows) {
    int[] kept = rows;
    for (Column column : columns) {
      kept = Arrays.stream(kept).filter(row -> !lacks(column, row)).toArray();
    }
    return kept;
  }
}
