package dev.skiff.internal.table;

import dev.skiff.internal.data.Amount;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.LevelMatcher;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.privacy.RowCoder;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a job or a model already knows of the data that is to be read. Names are as a flag lists
 * them.
 *
 * @param format that of the data that this goes with, which settles whether there is a header; or
 *     null
 * @param levels the columns whose values are levels, even if they look like numbers or amounts
 * @param numbers the columns whose amounts are numbers, however few they are
 * @param written the columns whose numbers are levels as they are written
 * @param kept the columns whose text is to be kept, for {@link Column#original}
 * @param ignored columns that are not used
 * @param used if not empty, the only columns that are used, besides a label that comes last
 * @param missingWordLevels by a column's key, the keys of the words such as NA that are its levels;
 *     the format decides for a column that is not listed
 * @param cellByCell whether each cell must be read by itself, as a private job needs. No row is
 *     then a fault, or changes how another is read.
 */
public record Expectation(
    @Nullable RowFormat format,
    List<String> levels,
    List<String> numbers,
    List<String> written,
    List<String> kept,
    List<String> ignored,
    List<String> used,
    Map<String, Set<String>> missingWordLevels,
    boolean cellByCell) {
  /** An expectation under which a reader decides what it can from the whole of the data. */
  public Expectation(
      @Nullable RowFormat format,
      List<String> levels,
      List<String> numbers,
      List<String> written,
      List<String> kept,
      List<String> ignored,
      List<String> used,
      Map<String, Set<String>> missingWordLevels) {
    this(format, levels, numbers, written, kept, ignored, used, missingWordLevels, false);
  }

  public static final Expectation NONE = ofFormat(null);

  public static Expectation ofFormat(@Nullable RowFormat format) {
    return new Expectation(
        format, List.of(), List.of(), List.of(), List.of(), List.of(), List.of(), Map.of());
  }

  /** What a private job with this plan expects. */
  public static Expectation ofPrivateJob(TrainingPlan plan) {
    List<String> none = List.of();
    return new Expectation(
        plan.schema().format(),
        none,
        none,
        none,
        none,
        none,
        RowCoder.sources(plan),
        Map.of(),
        true);
  }

  public static Expectation ofJob(DataFlags flags) {

    Stream<String> roles =
        Stream.of(flags.find(JobFlags.LABEL), flags.find(JobFlags.WEIGHTS), flags.auxiliary())
            .filter(Objects::nonNull);
    return new Expectation(
            null,
            flags.categorical(),
            List.of(),
            List.of(),
            List.of(),
            flags.get(JobFlags.IGNORE),
            flags
                .chosenColumns()
                .map(columns -> Stream.concat(columns.stream(), roles).toList())
                .orElse(List.of()),
            Map.of())
        .feeding(Preparation.of(flags.expressions()));
  }

  /**
   * A copy that also reads the columns of some expressions. A column of times has too many values
   * to be held as words, so dates keep their text.
   */
  public Expectation feeding(Preparation preparation) {
    Set<String> read = ColumnNames.keys(preparation.sources());
    return new Expectation(
        format,
        levels,
        numbers,
        written,
        Stream.concat(kept.stream(), preparation.dateColumns().stream()).toList(),
        ColumnNames.rejoin(ignored, read).stream()
            .filter(name -> !read.contains(Spelling.key(name)))
            .toList(),
        used.isEmpty()
            ? used
            : Stream.concat(used.stream(), preparation.sources().stream()).toList(),
        missingWordLevels);
  }

  /** A copy that leaves no column out, for data that is read once and may serve later jobs. */
  public Expectation usingAll() {
    return new Expectation(
        format,
        levels,
        numbers,
        written,
        kept,
        List.of(),
        List.of(),
        missingWordLevels,
        cellByCell);
  }

  /** What a model expects of the rows that it is applied to. */
  public static Expectation of(FeatureSchema schema, List<String> kept) {
    Map<String, List<String>> columns = new LinkedHashMap<>();
    schema.inputs().forEach(input -> columns.put(input.name(), input.allLevels()));
    columns.put(schema.target().name(), schema.target().classes());
    // What the model knows of a derived column says nothing of a file's column of that name.
    Set<String> derived = Preparation.of(schema.expressions()).derivedKeys();
    List<String> all = List.copyOf(columns.keySet());
    columns.keySet().removeIf(name -> derived.contains(Spelling.key(name)));
    Map<String, Set<String>> missingWordLevels = new HashMap<>();
    missingWordLevels.put(Spelling.key(schema.design().auxiliary()), Set.of());
    columns.forEach(
        (name, levels) ->
            missingWordLevels.put(
                Spelling.key(name),
                levels.stream()
                    .map(Spelling::key)
                    .filter(Spelling::isMissing)
                    .collect(Collectors.toSet())));
    // With --positive, the model lists no negative label, so it cannot say whether NA is one.
    if (!schema.target().positive().isEmpty()) {
      missingWordLevels.remove(Spelling.key(schema.target().name()), Set.of());
    }
    return new Expectation(
        schema.format(),
        names(columns, levels -> levels.stream().anyMatch(level -> Amount.parse(level) != null)),
        names(columns, List::isEmpty),
        names(columns, LevelMatcher::hasWrittenNumbers),
        kept,
        List.of(),
        schema.format() == RowFormat.TABLE
            ? Stream.concat(all.stream(), Stream.of(schema.design().auxiliary())).toList()
            : List.of(),
        missingWordLevels);
  }

  /** What is expected of the validation rows that go with these training rows. */
  public static Expectation like(Sheet training) {
    List<Column> columns = training.columns();
    Map<String, Set<String>> missingWordLevels = new HashMap<>();
    for (Column column : columns) {
      if (column.wordCount() == 0
          || column.words().all().stream().anyMatch(word -> Spelling.isMissing(word.key()))) {
        missingWordLevels.put(column.key(), column.missingWordLevels());
      }
    }
    return new Expectation(
        training.format(),
        Column.names(columns, Column::holdsAmountsAsWords),
        Column.names(columns, column -> column.wordCount() == 0),
        List.of(),
        List.of(),
        Column.names(columns, column -> column.unused),
        List.of(),
        missingWordLevels);
  }

  private static List<String> names(
      Map<String, List<String>> columns, Predicate<List<String>> test) {
    return columns.entrySet().stream()
        .filter(column -> test.test(column.getValue()))
        .map(Map.Entry::getKey)
        .toList();
  }
}
