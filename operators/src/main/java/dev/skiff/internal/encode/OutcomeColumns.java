package dev.skiff.internal.encode;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Sheet;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The columns that go with a row's label.
 *
 * @param auxiliary the times if {@code timed}, and otherwise the exposures
 */
public record OutcomeColumns(
    Column label, @Nullable Column weights, @Nullable Column auxiliary, boolean timed) {

  /** The column of times or of exposures that a flag names, or null if it names none. */
  public static @Nullable Column namedAuxiliary(Sheet sheet, @Nullable String name, boolean timed) {
    return named(sheet, name, timed ? "times" : "exposures");
  }

  /** The column that a flag names, or null if it names none. */
  public static @Nullable Column named(Sheet sheet, @Nullable String name, String role) {
    if (name == null || name.isEmpty()) {
      return null;
    }
    Column column = sheet.byKey().get(Spelling.key(name));
    if (column == null) {
      throw sheet.fault(
          "it has no column %s, for the %s; check the flag and the header"
              .formatted(Spelling.quote(name), role));
    }
    return column.requireOwnName();
  }

  public @Nullable Column exposures() {
    return timed ? null : auxiliary;
  }

  public @Nullable Column times() {
    return timed ? auxiliary : null;
  }

  /** The weights and the exposures or times, as far as there are any. */
  public List<Column> others() {
    return Stream.of(weights, auxiliary).filter(Objects::nonNull).toList();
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
    return column.isMissing(row) || (scalesRows(column) && column.number(row) == 0);
  }

  /** Whether any row could {@link #lacks lack} the column, so that its cells must be read. */
  public boolean mayBeLacked(Column column) {
    return column.hasBlanks() || scalesRows(column);
  }

  private boolean scalesRows(Column column) {
    return column.equals(weights) || column.equals(exposures());
  }

  /** The candidate rows that have a label and all that goes with it. A bad value is refused. */
  public int[] complete(Sheet sheet, int[] candidates, @Nullable RowModel model) {
    int[] labelled = labelled(candidates);
    requireFromZero(sheet, weights, labelled, "a weight");
    int[] rows = weights == null ? labelled : withAll(List.of(weights), labelled);
    requireFromZero(sheet, auxiliary, rows, timed ? "a time" : "an exposure");
    Column exposures = exposures();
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

  /** The candidate rows that have a label. */
  public int[] labelled(int[] candidates) {
    return label.hasBlanks()
        ? Arrays.stream(candidates).filter(row -> !label.isMissing(row)).toArray()
        : candidates;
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

  /** The rows, less those that lack any of the columns. */
  public int[] withAll(List<Column> columns, int[] rows) {
    int[] kept = rows;
    for (Column column : columns) {
      if (mayBeLacked(column)) {
        kept = Arrays.stream(kept).filter(row -> !lacks(column, row)).toArray();
      }
    }
    return kept;
  }
}
