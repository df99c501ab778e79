package dev.skiff.internal.encode;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.Table;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The columns that go with a row's label. A job has exposures or times, but never both. */
public record OutcomeColumns(
    Column label, @Nullable Column weights, @Nullable Column exposures, @Nullable Column times) {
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
    return Stream.of(weights, exposures, times).filter(Objects::nonNull).toList();
  }

  /** The columns besides the label that a row must have: for a study, these features too. */
  public List<Column> needed(List<Column> features, DataFlags flags) {
    return Stream.concat(
            others().stream(), flags.get(JobFlags.INFERENCE) ? features.stream() : Stream.empty())
        .toList();
  }

  /**
   * Whether a column keeps a row out of the fit. A row with a weight or an exposure of 0 adds
   * nothing to the likelihood.
   */
  public boolean lacks(Column column, int row) {
    return column.isMissing(row)
        || ((column.equals(weights) || column.equals(exposures)) && column.number(row) == 0);
  }

  /**
   * Those of the rows that have a label and all that goes with it. It refuses a bad value in one.
   */
  public int[] complete(Sheet sheet, int[] candidates, @Nullable RowModel model) {
    int[] labelled = labelled(sheet, candidates);
    requireFromZero(sheet, weights, labelled, "a weight");
    int[] rows = weights == null ? labelled : withAll(List.of(weights), labelled);
    requireFromZero(sheet, exposures, rows, "an exposure");
    requireFromZero(sheet, times, rows, "a time");
    for (int i = 0; i < rows.length && model != null && model.label() == LabelKind.NUMBER; i++) {
      String complaint = model.labelComplaint(label.number(rows[i]));
      if (complaint != null) {
        throw badValue(sheet, label, rows[i], complaint);
      }
      if (exposures != null && exposures.number(rows[i]) == 0 && label.number(rows[i]) > 0) {
        throw badValue(
            sheet, exposures, rows[i], "means no exposure, but the row has a count above 0");
      }
    }
    return withAll(others(), rows);
  }

  /** Those of the rows that have a label. */
  public int[] labelled(Sheet sheet, int[] candidates) {
    return label.numberCount() + label.wordCount() == sheet.rows()
        ? candidates
        : Arrays.stream(candidates).filter(row -> !label.isMissing(row)).toArray();
  }

  /** Refuses a word or a negative number in these rows of a column, if there is such a column. */
  public static void requireFromZero(
      Sheet sheet, @Nullable Column column, int[] rows, String role) {
    for (int i = 0; column != null && i < rows.length; i++) {
      if (!column.isMissing(rows[i]) && !(column.number(rows[i]) >= 0)) {
        throw badValue(
            sheet, column, rows[i], "is not a number from 0 up, as " + role + " must be");
      }
    }
  }

  private static BadInputException badValue(Sheet sheet, Column column, int row, String complaint) {
    return sheet.cell(column, row).faultOrMissing(complaint + "; correct it", "");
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
