package dev.skiff.internal.sources;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.UnusableColumns;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.encode.OutcomeColumns;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.read.Column;
import dev.skiff.internal.read.Sheet;
import dev.skiff.internal.read.SparseRows;
import dev.skiff.internal.read.Table;
import dev.skiff.internal.read.Totals;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What a job's flags make of each column of a sheet.
 *
 * @param rows the rows that have a label, and whatever else the job needs of a row
 * @param mayRegress whether the label's moments are to be sent
 * @param mayClassify whether the label's values are to be sent
 * @param categories the features that are sent as levels
 * @param absent the entries of {@code --ignore} that name no column here
 */
record ColumnRoles(
    OutcomeColumns outcome,
    int[] rows,
    boolean mayRegress,
    boolean mayClassify,
    List<Column> features,
    Set<Column> categories,
    List<String> absent) {

  /** If the job names no model, a LIBSVM label beyond this is taken for a number, not a class. */
  private static final int MAX_CLASS_MAGNITUDE = 100;

  /** A label with fractions and more values than this is probably a measurement. */
  private static final int MAX_FRACTIONAL_CLASSES = 20;

  /** The remedy names them all, and the message must stay short enough to reach it. */
  private static final int MOST_FAULTS_SHOWN = 4;

  Column label() {
    return outcome.label();
  }

  /** The site consents to send the values of {@code consentedColumns}, whatever they look like. */
  static ColumnRoles of(Sheet sheet, DataFlags options, List<String> consentedColumns) {
    Set<String> present = sheet instanceof Table named ? named.byKey().keySet() : Set.of();
    Set<String> ignored = ColumnNames.keys(options.get(DataFlags.IGNORE), present);
    Column weights = OutcomeColumns.named(sheet, options.find(DataFlags.WEIGHTS), "weights");
    Column auxiliary =
        OutcomeColumns.named(
            sheet,
            options.auxiliary(),
            options.find(DataFlags.TIME) != null ? "times" : "exposures");
    ignored = new HashSet<>(ignored);
    for (Column other : Stream.of(weights, auxiliary).filter(Objects::nonNull).toList()) {
      ignored.add(Spelling.key(other.name()));
    }
    Column label = label(sheet, options, ignored);
    OutcomeColumns outcome = new OutcomeColumns(label, weights, auxiliary);
    int[] rows =
        outcome.complete(
            sheet,
            IntStream.range(0, sheet.rows()).toArray(),
            options.find(DataFlags.MODEL) instanceof RowModel model ? model : null);
    if (rows.length == 0) {
      throw sheet.fault(
          "no row has a label"
              + (label.name().isEmpty() ? "" : " in column " + Spelling.quote(label.name()))
              + (outcome.others().isEmpty()
                  ? ""
                  : " and the weight, exposure or time that goes with it")
              + "; check the file and --label");
    }
    Set<String> declared = ColumnNames.keys(options.get(DataFlags.CATEGORICAL), present);
    Set<String> consented = ColumnNames.keys(consentedColumns, present);
    Set<String> chosen = ColumnNames.keys(options.get(DataFlags.COLUMNS), present);
    List<Column> features = new ArrayList<>();
    Set<Column> categories = new HashSet<>();
    List<String> absent = List.of();
    if (sheet instanceof Table table) {
      requireColumns(table, ColumnNames.rejoin(options.get(DataFlags.COLUMNS), present));
      Totals.refuseSums(table, rows);
      Map<String, BadInputException> faults = new LinkedHashMap<>();
      for (Column column : table.columns()) {
        String key = Spelling.key(column.name());
        if (!column.equals(label)
            && !ignored.contains(key)
            && (chosen.isEmpty() || chosen.contains(key))) {
          features.add(column);
          if (column.wordCount() > 0 || declared.contains(key)) {
            try {
              LevelScreening.check(
                  sheet, column, rows, declared.contains(key), consented.contains(key), false);
            } catch (BadInputException e) {
              faults.put(column.name(), e);
            }
            categories.add(column);
          }
        }
      }
      refuseTogether(faults, options);
      absent =
          ColumnNames.rejoin(options.get(DataFlags.IGNORE), present).stream()
              .filter(name -> !present.contains(Spelling.key(name)))
              .toList();
    }
    boolean labelDeclared = declared.contains(Spelling.key(label.name()));
    boolean surelyClasses = isSurelyClasses(sheet, label, options, labelDeclared);
    if (surelyClasses) {
      if (label.wordCount() > 0 || sheet instanceof Table) {
        LevelScreening.check(
            sheet,
            label,
            rows,
            labelDeclared,
            consented.contains(Spelling.key(label.name())),
            true);
      }
      checkClasses(sheet, LevelCounts.of(label, rows, DataLimits.CLASSES), labelDeclared, options);
    }
    // If the job leaves it open, both summaries are sent and the coordinator chooses the model.
    boolean mayClassify =
        surelyClasses || (!options.needsNumber() && looksLikeClasses(sheet, label, rows, options));
    return new ColumnRoles(
        outcome,
        options.get(DataFlags.INFERENCE) ? outcome.withAll(features, rows) : rows,
        !surelyClasses,
        mayClassify,
        features,
        categories,
        absent);
  }

  private static Column label(Sheet sheet, DataFlags options, Set<String> ignored) {
    if (sheet instanceof SparseRows rows) {
      if (options.find(DataFlags.LABEL) != null
          || !options.get(DataFlags.IGNORE).isEmpty()
          || !options.get(DataFlags.COLUMNS).isEmpty()
          || !options.get(DataFlags.CATEGORICAL).isEmpty()) {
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
    String name = options.find(DataFlags.LABEL);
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

  /** Whether the job's flags, or words among the labels, rule out a regression. */
  private static boolean isSurelyClasses(
      Sheet sheet, Column label, DataFlags options, boolean declared) {
    if (options.needsNumber()) {
      if (label.wordCount() > 0) {
        throw sheet.fault(
            label,
            label.firstWord(),
            "is not a number, and %s needs one; correct it, or check --label"
                .formatted(
                    options.find(DataFlags.MODEL) instanceof RowModel asked
                        ? "--model " + asked.flag()
                        : options.asNumber()));
      }
      return false;
    }
    return options.needsClasses()
        || !options.get(DataFlags.POSITIVE).isEmpty()
        || label.wordCount() > 0
        || declared;
  }

  private static boolean looksLikeClasses(
      Sheet sheet, Column label, int[] rows, DataFlags options) {
    double[] numbers = LevelCounts.of(label, rows, 2 * MAX_CLASS_MAGNITUDE + 1).numbers();
    boolean small =
        Arrays.stream(numbers).allMatch(value -> Math.abs(value) <= MAX_CLASS_MAGNITUDE);
    boolean codes =
        options.namesNetwork()
            && Arrays.stream(numbers)
                .allMatch(value -> value >= 0 && value <= NetworkModel.GREATEST_CLASS_CODE);
    return areWhole(numbers)
        && (numbers.length <= 2 || codes || (small && sheet.format() == RowFormat.LIBSVM));
  }

  private static void checkClasses(
      Sheet sheet, LevelCounts classes, boolean declared, DataFlags options) {
    double[] numbers = classes.numbers();
    if (classes.size() > DataLimits.CLASSES
        || (!declared && numbers.length > MAX_FRACTIONAL_CLASSES && !areWhole(numbers))) {
      throw sheet.fault(
          ("the label has too many different values to be classes (the limit is %d, or %s with"
                  + " fractions); check --label, or use %s")
              .formatted(DataLimits.CLASSES, MAX_FRACTIONAL_CLASSES, options.asNumber()));
    }
  }

  private static boolean areWhole(double[] numbers) {
    return Arrays.stream(numbers).allMatch(value -> value == Math.rint(value));
  }

  private static void requireColumns(Table table, List<String> names) {
    Set<String> present = table.byKey().keySet();
    List<String> lacking =
        names.stream().filter(name -> !present.contains(Spelling.key(name))).toList();
    if (!lacking.isEmpty()) {
      String message =
          "%s: --columns names %s, which it lacks; check the flag, or have the site use --rename"
              .formatted(table.origin().name(), Spelling.quote(lacking));
      throw new BadInputException(message + " (" + table.listing() + ")", message);
    }
  }

  /** Throws the faults of all the columns as one, with the flag that leaves them all out. */
  private static void refuseTogether(Map<String, BadInputException> faults, DataFlags options) {
    if (faults.isEmpty()) {
      return;
    }
    List<String> columns = List.copyOf(faults.keySet());
    String remedy =
        columns.size() == 1
            ? ""
            : ". To leave out all %d of these columns, use %s"
                .formatted(columns.size(), options.ignoring(columns));
    Function<Function<BadInputException, String>, String> message =
        form ->
            faults.values().stream()
                    .limit(MOST_FAULTS_SHOWN)
                    .map(form)
                    .collect(Collectors.joining(". "))
                + remedy;
    throw new UnusableColumns(
        message.apply(fault -> String.valueOf(fault.getMessage())),
        message.apply(BadInputException::shareable),
        columns);
  }
}
