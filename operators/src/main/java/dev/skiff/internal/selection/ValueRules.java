package dev.skiff.internal.selection;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.UnusableColumns;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Sheet;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Decides from a site's values which columns are categories, and whether its label is classes or a
 * number.
 */
public final class ValueRules {
  /** Which summaries of the label are sent. If the job leaves it open, the coordinator chooses. */
  public record LabelUse(boolean mayRegress, boolean mayClassify) {}

  /** If the job names no model, a LIBSVM label beyond this is taken for a number, not a class. */
  private static final int MAX_CLASS_MAGNITUDE = 100;

  /** A label with fractions and more values than this is probably a measurement. */
  private static final int MAX_FRACTIONAL_CLASSES = 20;

  /** The remedy names them all, and the message must stay short enough to reach it. */
  private static final int MOST_FAULTS_SHOWN = 4;

  /**
   * The most distinct numbers that are counted in a column that nothing else marks as a category.
   */
  private static final int MOST_NUMERIC_LEVELS = 2 * MAX_CLASS_MAGNITUDE + 1;

  private final String source;
  private final RowFormat format;
  private final DataFlags options;
  private final Set<String> declared;
  private final Set<String> consented;

  /**
   * Rules for the data that messages call {@code source}.
   *
   * @param present the keys of all its columns
   * @param consentedColumns those whose values the site consents to send, whatever they look like
   */
  public ValueRules(
      String source,
      RowFormat format,
      Set<String> present,
      DataFlags options,
      List<String> consentedColumns) {
    this.source = source;
    this.format = format;
    this.options = options;
    declared = ColumnNames.keys(options.categorical(), present);
    // A site has consented for a column of its own, and not for whatever a job derives under that
    // name.
    consented = new HashSet<>(ColumnNames.keys(consentedColumns, present));
    consented.removeAll(Preparation.of(options.expressions()).derivedKeys());
  }

  /** Whether a feature with so many words in it is sent as levels. */
  public boolean isCategory(String name, long words) {
    return words > 0 || declared.contains(Spelling.key(name));
  }

  /** What the rules need of a feature. */
  public ColumnValues featureValues(Sheet sheet, Column column, int[] rows) {
    int most =
        isCategory(column.name(), column.wordCount()) ? DataLimits.LEVELS : MOST_NUMERIC_LEVELS;
    return ColumnValues.of(sheet, column, rows, most, /* proportions= */ false);
  }

  /** What the rules need of the label. */
  public ColumnValues labelValues(Sheet sheet, Column label, int[] rows) {
    int most =
        isSurelyClasses(label.name(), label.wordCount()) ? DataLimits.LEVELS : MOST_NUMERIC_LEVELS;
    boolean proportions =
        Arrays.stream(rows).mapToDouble(label::number).allMatch(share -> share >= 0 && share <= 1);
    return ColumnValues.of(sheet, label, rows, most, proportions);
  }

  /** Refuses all those of these categories whose levels may not leave the site. */
  public void screen(List<ColumnValues> categories) {
    Map<String, BadInputException> faults = new LinkedHashMap<>();
    for (ColumnValues column : categories) {
      try {
        screen(column, /* isLabel= */ false);
      } catch (BadInputException e) {
        faults.put(column.name(), e);
      }
    }
    refuseTogether(faults);
  }

  private void screen(ColumnValues column, boolean isLabel) {
    String key = Spelling.key(column.name());
    LevelScreening.check(
        source, options, column, declared.contains(key), consented.contains(key), isLabel);
  }

  /** Refuses a label that does not fit the job, or whose classes may not leave the site. */
  public LabelUse judge(ColumnValues label) {
    if (options.needsNumber() && label.firstWord() != null) {
      String flag =
          options.find(JobFlags.MODEL) instanceof RowModel asked
              ? "--model " + asked.flag()
              : options.asNumber();
      throw label
          .firstWord()
          .fault("is not a number, and " + flag + " needs one; correct it, or check --label");
    }
    if (!isSurelyClasses(label.name(), label.words())) {
      return new LabelUse(true, !options.needsNumber() && looksLikeClasses(label.levels()));
    }
    if (areProportions(label)) {
      return new LabelUse(true, false);
    }
    // Too many words are more likely identifiers, and too many numbers a measurement.
    if (label.words() > 0) {
      screen(label, /* isLabel= */ true);
    }
    checkClasses(label);
    if (label.words() == 0 && format != RowFormat.LIBSVM) {
      screen(label, /* isLabel= */ true);
    }
    return new LabelUse(false, true);
  }

  /** A site with just two values sends them as classes, and the coordinator compares the sites. */
  private boolean areProportions(ColumnValues label) {
    return options.takesProportions(label.name())
        && label.words() == 0
        && label.proportions()
        && (label.levels() == null || label.levels().size() > 2);
  }

  /** Whether the job's flags, or words among the labels, rule out a regression. */
  private boolean isSurelyClasses(String name, long words) {
    return !options.needsNumber()
        && (options.needsClasses()
            || !options.get(JobFlags.POSITIVE).isEmpty()
            || isCategory(name, words));
  }

  private boolean looksLikeClasses(@Nullable LevelCounts levels) {
    if (levels == null) {
      return false;
    }
    double[] numbers = levels.numbers();
    boolean small =
        Arrays.stream(numbers).allMatch(value -> Math.abs(value) <= MAX_CLASS_MAGNITUDE);
    boolean codes =
        options.takes(JobFlags.TASK)
            && Arrays.stream(numbers)
                .allMatch(value -> value >= 0 && value <= NetworkModel.GREATEST_CLASS_CODE);
    return areWhole(numbers)
        && (numbers.length <= 2 || codes || (small && format == RowFormat.LIBSVM));
  }

  private void checkClasses(ColumnValues label) {
    LevelCounts classes = label.levels();
    if (classes == null
        || classes.size() > DataLimits.CLASSES
        || (!declared.contains(Spelling.key(label.name()))
            && classes.numbers().length > MAX_FRACTIONAL_CLASSES
            && !areWhole(classes.numbers()))) {
      throw new BadInputException(
          ("%s: the label has too many different values to be classes (the limit is %d, or %s with"
                  + " fractions)%s; check --label%s")
              .formatted(
                  source,
                  DataLimits.CLASSES,
                  MAX_FRACTIONAL_CLASSES,
                  options.takesProportions(label.name())
                      ? ", and they are not proportions from 0 to 1"
                      : "",
                  label.words() == 0 && options.canFitAsNumber()
                      ? ", or use " + options.asNumber()
                      : ""));
    }
  }

  private static boolean areWhole(double[] numbers) {
    return Arrays.stream(numbers).allMatch(value -> value == Math.rint(value));
  }

  /** Throws the faults of all the columns as one, with the flag that leaves them all out. */
  private void refuseTogether(Map<String, BadInputException> faults) {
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
