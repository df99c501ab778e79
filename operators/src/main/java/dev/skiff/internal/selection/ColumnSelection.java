package dev.skiff.internal.selection;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.encode.OutcomeColumns;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.SparseRows;
import dev.skiff.internal.table.Table;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The columns that a job's flags name in a sheet, whatever their values are.
 *
 * @param rows the rows that have a label and all that goes with it; there may be none
 * @param absent the entries of {@code --ignore} that name no column here
 */
public record ColumnSelection(
    OutcomeColumns outcome, int[] rows, List<Column> features, List<String> absent) {

  public static ColumnSelection of(Sheet sheet, DataFlags options) {
    Set<String> present = sheet.keys();
    Set<String> ignored = ColumnNames.keys(options.get(JobFlags.IGNORE), present);
    Column weights = OutcomeColumns.named(sheet, options.find(JobFlags.WEIGHTS), "weights");
    Column auxiliary =
        OutcomeColumns.named(
            sheet,
            options.auxiliary(),
            options.find(JobFlags.TIME) != null ? "times" : "exposures");
    ignored = new HashSet<>(ignored);
    for (Column other : Stream.of(weights, auxiliary).filter(Objects::nonNull).toList()) {
      ignored.add(Spelling.key(other.name()));
    }
    Column label = label(sheet, options, ignored).requireOwnName();
    OutcomeColumns outcome =
        options.find(JobFlags.TIME) != null
            ? new OutcomeColumns(label, weights, null, auxiliary)
            : new OutcomeColumns(label, weights, auxiliary, null);
    int[] rows =
        outcome.complete(
            sheet,
            IntStream.range(0, sheet.rows()).toArray(),
            options.find(JobFlags.MODEL) instanceof RowModel model ? model : null);

    if (!(sheet instanceof Table table)) {
      return new ColumnSelection(outcome, rows, List.of(), List.of());
    }
    requireColumns(table, ColumnNames.rejoin(options.get(JobFlags.COLUMNS), present));
    Set<String> chosen = ColumnNames.keys(options.get(JobFlags.COLUMNS), present);
    List<Column> features = new ArrayList<>();
    for (Column column : table.columns()) {
      String key = Spelling.key(column.name());
      if (!column.equals(label)
          && !ignored.contains(key)
          && (chosen.isEmpty() || chosen.contains(key))) {
        features.add(column.requireOwnName());
      }
    }
    List<String> absent =
        ColumnNames.rejoin(options.get(JobFlags.IGNORE), present).stream()
            .filter(name -> !present.contains(Spelling.key(name)))
            .toList();
    return new ColumnSelection(outcome, rows, features, absent);
  }

  /** The rows that the job fits, which for a study are those that lack no feature. */
  public int[] usedRows(DataFlags options) {
    return options.get(JobFlags.INFERENCE) ? outcome.withAll(features, rows) : rows;
  }

  /** The error for a site at which no row has a label, and whatever else goes with one. */
  public static BadInputException noLabels(String source, String label, boolean needsOthers) {
    return new BadInputException(
        source
            + ": no row has a label"
            + (label.isEmpty() ? "" : " in column " + Spelling.quote(label))
            + (needsOthers ? " and the weight, exposure or time that goes with it" : "")
            + "; check the file and --label");
  }

  private static Column label(Sheet sheet, DataFlags options, Set<String> ignored) {
    if (sheet instanceof SparseRows rows) {
      if (options.find(JobFlags.LABEL) != null
          || !options.get(JobFlags.IGNORE).isEmpty()
          || !options.get(JobFlags.COLUMNS).isEmpty()
          || !options.get(JobFlags.CATEGORICAL).isEmpty()) {
        throw sheet.fault(
            "LIBSVM rows have no named columns; leave out --label, --columns, --ignore and --categorical");
      }
      if (options.standardizes(RowFormat.LIBSVM) && sheet.width() > DataLimits.COLUMNS) {
        throw sheet.fault(
            "--standardize true takes LIBSVM indices up to "
                + DataLimits.COLUMNS
                + "; leave it out");
      }
      return rows.label();
    }
    Table table = (Table) sheet;
    String name = options.find(JobFlags.LABEL);
    if (name == null) {
      return table.columns().stream()
          .filter(column -> !ignored.contains(Spelling.key(column.name())))
          .reduce((earlier, later) -> later)
          .orElseThrow(() -> sheet.fault("--ignore names every column; keep the label"));
    }
    Column label = table.byKey().get(Spelling.key(name));
    if (label == null) {
      String message =
          "%s: --label names %s, but there is no such column"
              .formatted(sheet.origin().name(), Spelling.quote(name));
      throw new BadInputException(
          message + "; " + table.listing(), message + "; check the flag and the header");
    }
    if (ignored.contains(Spelling.key(name))) {
      throw new BadInputException(
          "--label and --ignore both name " + Spelling.quote(name) + "; take it out of --ignore");
    }
    return label;
  }

  private static void requireColumns(Table table, List<String> names) {
    Set<String> present = table.byKey().keySet();
    List<String> lacking =
        names.stream().filter(name -> !present.contains(Spelling.key(name))).toList();
    if (!lacking.isEmpty()) {
      String message =
          "%s: --columns names %s, which it lacks; check the flag, or have the site use --rename %s"
              .formatted(
                  table.origin().name(),
                  Spelling.quote(lacking),
                  Text.shellWord("OLD=" + lacking.get(0)));
      throw new BadInputException(message + " (" + table.listing() + ")", message);
    }
  }
}
