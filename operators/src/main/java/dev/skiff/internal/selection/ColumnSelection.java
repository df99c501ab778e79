package dev.skiff.internal.selection;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.encode.OutcomeColumns;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.plan.AddedColumns;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.SparseRows;
import dev.skiff.internal.table.Table;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The columns that a job's flags name in a sheet, whatever their values are.
 *
 * @param rows the rows that have a label and all that goes with it; there may be none
 * @param absent the entries of {@code --ignore} that name no column here
 */
public record ColumnSelection(
    OutcomeColumns outcome, int[] rows, List<Column> features, List<String> absent) {

  /** A call or an operator, in what should be a column's name. */
  private static final Pattern EXPRESSION = Pattern.compile("\\w\\(|[+*/^<>=]");

  public static ColumnSelection of(Sheet sheet, DataFlags options) {
    Set<String> present = sheet.byKey().keySet();
    AddedColumns.requireUnambiguous(sheet.origin().name(), options, present);
    boolean timed = options.find(JobFlags.TIME) != null;
    Column weights = OutcomeColumns.named(sheet, options.find(JobFlags.WEIGHTS), "weights");
    Column auxiliary = OutcomeColumns.namedAuxiliary(sheet, options.auxiliary(), timed);
    Set<String> ignored = new HashSet<>(ColumnNames.keys(options.get(JobFlags.IGNORE), present));
    Stream.of(weights, auxiliary).filter(Objects::nonNull).map(Column::key).forEach(ignored::add);
    Column label = label(sheet, options, ignored).requireOwnName();
    OutcomeColumns outcome = new OutcomeColumns(label, weights, auxiliary, timed);
    RowModel model = options.rowModel();
    int[] rows = outcome.complete(sheet, sheet.cohort(), model);
    if (!(sheet instanceof Table table)) {
      return new ColumnSelection(outcome, rows, List.of(), List.of());
    }
    List<String> named = options.chosenColumns().orElse(List.of());
    requireColumns(table, JobFlags.COLUMNS, options.get(JobFlags.COLUMNS));
    requireColumns(table, JobFlags.DESCRIBE, options.get(JobFlags.DESCRIBE));
    requireColumns(table, JobFlags.BY, Stream.ofNullable(options.find(JobFlags.BY)).toList());
    Set<String> chosen =
        options.chosenColumns().isPresent() ? ColumnNames.keys(named, present) : present;
    List<Column> features =
        table.columns().stream()
            .filter(column -> !column.equals(label) && !ignored.contains(column.key()))
            .filter(column -> chosen.contains(column.key()))
            .map(Column::requireOwnName)
            .toList();
    return new ColumnSelection(
        outcome, rows, features, absent(options.get(JobFlags.IGNORE), present));
  }

  /** The names in a flag's list that are not among the present keys. */
  private static List<String> absent(List<String> entries, Set<String> present) {
    return ColumnNames.rejoin(entries, present).stream()
        .filter(name -> !present.contains(Spelling.key(name)))
        .toList();
  }

  /** The label, the features, and then any weights and exposures. */
  public List<Column> columns() {
    return Stream.of(List.of(outcome.label()), features, outcome.others())
        .flatMap(List::stream)
        .toList();
  }

  /** The rows that the job fits, which for a study are those that lack no feature. */
  public int[] usedRows(DataFlags options) {
    return options.get(JobFlags.INFERENCE) ? outcome.withAll(features, rows) : rows;
  }

  /** Refuses a site at which no row passes the filter, unless the job can do without its rows. */
  public static void requireEmptyAllowed(String source, DataFlags options) {
    BadInputException.check(
        options.allowsEmptySites(),
        source + ": no row passes --where; check the expression, or leave this site out");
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
      if (!options.hasLabel()) {
        throw sheet.fault("it holds LIBSVM rows, and this job needs a table; give the site one");
      }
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
    if (!options.hasLabel()) {
      return Column.noLabel(sheet.rows());
    }
    Table table = (Table) sheet;
    String name = options.find(JobFlags.LABEL);
    if (name == null) {
      return table.columns().stream()
          .limit(table.ownColumns())
          .filter(column -> !ignored.contains(column.key()))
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

  /** The nearest name stays at the site, as the listing does, since a policy may not list it. */
  private static void requireColumns(Table table, JobFlag<?> flag, List<String> named) {
    List<String> lacking = absent(named, table.byKey().keySet());
    if (!lacking.isEmpty()) {
      String name = lacking.get(0);
      String fault =
          "%s: %s names %s, which it lacks; "
              .formatted(table.origin().name(), flag, Spelling.quote(lacking));
      String remedy = remedy(flag, name);
      throw new BadInputException(
          fault
              + Spelling.nearest(name, table.columns().stream().map(Column::name).toList())
                  .map(near -> "the nearest name is " + Spelling.quote(near) + "; ")
                  .orElse("")
              + remedy
              + " ("
              + table.listing()
              + ")",
          fault + remedy);
    }
  }

  /** What to do about a column that is lacking, as far as its name alone can tell. */
  private static String remedy(JobFlag<?> flag, String name) {
    String renaming = "have the site use --rename " + Text.shellWord("OLD=" + name);
    if (EXPRESSION.matcher(name).find()) {
      return "if it is an expression, make it a column with --derive NAME=EXPRESSION and give that name, or else "
          + renaming;
    }
    if (flag.equals(JobFlags.BY) && name.contains(",")) {
      return "--by takes one column, so run a job for each, or combine them with --derive and ifelse";
    }
    if (flag.equals(JobFlags.BY) && name.equals(StudyDesign.SITE)) {
      return "--by takes only the files' columns, so run a job for each site, or have each add a column with its name";
    }
    return "check the flag, or " + renaming;
  }
}
