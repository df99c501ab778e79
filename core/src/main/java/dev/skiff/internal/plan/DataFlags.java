package dev.skiff.internal.plan;

import static dev.skiff.internal.plan.JobFlags.CATEGORICAL;
import static dev.skiff.internal.plan.JobFlags.EXPOSURE;
import static dev.skiff.internal.plan.JobFlags.HOLDOUT;
import static dev.skiff.internal.plan.JobFlags.IGNORE;
import static dev.skiff.internal.plan.JobFlags.INFERENCE;
import static dev.skiff.internal.plan.JobFlags.INTERACT;
import static dev.skiff.internal.plan.JobFlags.L2;
import static dev.skiff.internal.plan.JobFlags.LABEL;
import static dev.skiff.internal.plan.JobFlags.LEVEL;
import static dev.skiff.internal.plan.JobFlags.MODEL;
import static dev.skiff.internal.plan.JobFlags.POSITIVE;
import static dev.skiff.internal.plan.JobFlags.REFERENCE;
import static dev.skiff.internal.plan.JobFlags.SEED;
import static dev.skiff.internal.plan.JobFlags.STANDARDIZE;
import static dev.skiff.internal.plan.JobFlags.TASK;
import static dev.skiff.internal.plan.JobFlags.TIME;
import static dev.skiff.internal.plan.JobFlags.WEIGHTS;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.FileContent;
import dev.skiff.internal.data.RowExpressions;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.expression.Formula;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.model.TreeModel;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The job flags that define the problem, which the sites need in order to read their data. It is
 * immutable. A flag may have a value that was not typed, because a formula implies it.
 */
public final class DataFlags {

  /** The flags that a result records for every model, in order. */
  private static final List<JobFlag<?>> RECORDED =
      List.of(MODEL, L2, LABEL, POSITIVE, IGNORE, CATEGORICAL, STANDARDIZE, HOLDOUT);

  /** The value of {@link JobFlags#TASK} that takes the label's values for classes. */
  public static final String CLASSIFY = "classes";

  /** The value of {@link JobFlags#TASK} that takes the label for a number. */
  public static final String REGRESS = "number";

  /** The value of {@link JobFlags#TASK} that takes the label for a count. */
  public static final String COUNT = "count";

  /** The value of {@link JobFlags#L2} that leaves it to cross-validation. */
  public static final String AUTO = "auto";

  private final Map<JobFlag<?>, Object> values;
  private final @Nullable Formula formula;
  private final Map<JobFlag<?>, Object> implied;

  private DataFlags(
      Map<JobFlag<?>, Object> values, @Nullable Formula formula, Map<JobFlag<?>, Object> implied) {
    this.values = values;
    this.formula = formula;
    this.implied = implied;
  }

  /** The flags that were typed, and that differ from their defaults. */
  public Map<JobFlag<?>, Object> values() {
    return values;
  }

  /** The flags as they were typed, with nothing implied. */
  public DataFlags typed() {
    return new DataFlags(values, null, Map.of());
  }

  public @Nullable Formula formula() {
    return formula;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof DataFlags flags
        && values.equals(flags.values)
        && implied.equals(flags.implied);
  }

  @Override
  public int hashCode() {
    return values.hashCode();
  }

  @Override
  public String toString() {
    return byName().toString();
  }

  /** The defaults for a model, or for a model chosen from the label. */
  public static DataFlags of(@Nullable ModelType model) {
    return new DataFlags(Map.of(), null, Map.of()).with(MODEL, model);
  }

  /**
   * A copy with one flag changed. Null gives the flag its default. A bad formula is a {@link
   * BadInputException}.
   */
  public <T> DataFlags with(JobFlag<T> flag, @Nullable T value) {
    Map<JobFlag<?>, Object> changed = new HashMap<>(values);
    changed.compute(flag, (same, old) -> Objects.equals(value, flag.defaultValue()) ? null : value);
    DataFlags typed = new DataFlags(Map.copyOf(changed), null, Map.of());
    RowExpressions text = typed.expressions();
    Formula parsed = text.formula() == null ? null : new Formula(text.formula(), text.rates());
    return new DataFlags(typed.values, parsed, FormulaFlags.implied(typed, parsed));
  }

  /** The flag's value, or null if it was not given and has no default. */
  @SuppressWarnings("unchecked") // Each value was added under a flag of its type.
  public <T> @Nullable T find(JobFlag<T> flag) {
    Object value = implied.getOrDefault(flag, values.get(flag));
    return value == null ? flag.defaultValue() : (T) value;
  }

  /** The value of a flag that has a default. */
  public <T> T get(JobFlag<T> flag) {
    return requireNonNull(find(flag));
  }

  /** Hands over the flag's value, unless it is the default. */
  public <T> void ifChanged(JobFlag<T> flag, Consumer<T> action) {
    if (values.containsKey(flag)) {
      action.accept(get(flag));
    }
  }

  /** A copy with one flag given as words. */
  public <T> DataFlags parsing(JobFlag<T> flag, List<String> words) {
    return flag.equals(L2) && words.equals(List.of(AUTO))
        ? with(JobFlags.CHOOSE_L2, true)
        : with(flag, flag.parse(words));
  }

  /** The flags that differ from their defaults and are of one of these ages, in order of name. */
  public List<JobFlag<?>> changed(JobFlag.FlagAge... ages) {
    return values.keySet().stream()
        .filter(flag -> List.of(ages).contains(flag.age()))
        .sorted(Comparator.comparing(JobFlag::name))
        .toList();
  }

  public RowExpressions expressions() {
    return new RowExpressions(
        find(JobFlags.WHERE),
        get(JobFlags.DERIVE),
        find(JobFlags.FORMULA),
        find(MODEL) != null && get(MODEL).modelsRate());
  }

  /** The keys of the columns in each interaction, among features with these keys. */
  public List<List<String>> interactions(Set<String> features) {
    return formula == null
        ? ColumnNames.interactions(get(INTERACT), features)
        : formula.interactions(features.stream().sorted().toList()).stream()
            .filter(features::containsAll)
            .toList();
  }

  /** The column of exposures or of times, or null. */
  public @Nullable String auxiliary() {
    return find(TIME) != null ? find(TIME) : find(EXPOSURE);
  }

  /** A copy with these columns left out as well, and with no term that names one. */
  public DataFlags without(Collection<String> columns) {
    return with(
            IGNORE,
            Stream.concat(typed().get(IGNORE).stream(), columns.stream()).distinct().toList())
        .with(INTERACT, notNaming(get(INTERACT), ":", columns))
        .with(REFERENCE, notNaming(get(REFERENCE), "=.*", columns));
  }

  private static List<String> notNaming(
      List<String> entries, String separator, Collection<String> columns) {
    Set<String> keys = ColumnNames.keys(columns);
    return entries.stream()
        .filter(
            entry ->
                Stream.of(entry.split(separator, -1)).map(Spelling::key).noneMatch(keys::contains))
        .toList();
  }

  /** The change that gives {@link #without}, as it is typed. */
  public String ignoring(Collection<String> columns) {
    DataFlags changed = without(columns).typed();
    StringBuilder text =
        new StringBuilder("--ignore " + Text.shellWord(String.join(",", changed.get(IGNORE))));
    for (JobFlag<List<String>> flag : List.of(INTERACT, REFERENCE)) {
      get(flag).stream()
          .filter(entry -> !changed.get(flag).contains(entry))
          .forEach(entry -> text.append(" and no --" + flag.name() + " " + Text.shellWord(entry)));
    }
    return text.toString();
  }

  /**
   * Whether the job's model takes this flag, given or not. A model that takes {@code --task} fits
   * both classes and numbers.
   */
  public boolean takes(JobFlag<?> flag) {
    return flag.scope().covers(find(MODEL));
  }

  /** Whether the job predicts a column. If not, a column of zeros stands in for its label. */
  public boolean hasLabel() {
    return values.keySet().stream().allMatch(JobFlag::needsLabel);
  }

  /** Whether the job is under differential privacy. */
  public boolean isPrivate() {
    return values.containsKey(JobFlags.DP_EPSILON);
  }

  /** Whether the job has a method that fits coefficients. */
  public boolean fitsModel() {
    return hasLabel() && (find(MODEL) == null || get(MODEL).isFitted());
  }

  /** The only columns that the job uses as features, or nothing if it uses them all. */
  public Optional<List<String>> chosenColumns() {
    List<String> chosen =
        Stream.of(
                get(JobFlags.COLUMNS).stream(),
                get(JobFlags.DESCRIBE).stream(),
                Stream.ofNullable(find(JobFlags.BY)))
            .flatMap(names -> names)
            .toList();
    return chosen.isEmpty()
            && !implied.containsKey(JobFlags.COLUMNS)
            && (find(MODEL) == null || get(MODEL).isFitted())
        ? Optional.empty()
        : Optional.of(chosen);
  }

  /** The columns whose values are levels, whatever they look like. */
  public List<String> categorical() {
    return Stream.concat(get(CATEGORICAL).stream(), Stream.ofNullable(find(JobFlags.BY))).toList();
  }

  /** The model whose loss the job has named, or null if that depends on the label. */
  public @Nullable RowModel rowModel() {
    if (find(MODEL) instanceof RowModel model) {
      return model;
    }
    return COUNT.equals(find(TASK)) ? Models.forCounts() : null;
  }

  /** Whether the job changes a model to fit the rows. */
  public boolean trains() {
    return fitsModel() && find(JobFlags.EVALUATE) == null;
  }

  /** Whether the job's model or task needs a label that is a number. */
  public boolean needsNumber() {
    return !hasLabel()
        || REGRESS.equals(find(TASK))
        || COUNT.equals(find(TASK))
        || (find(MODEL) instanceof RowModel model && model.label() == LabelKind.NUMBER);
  }

  /** Whether the job takes a label whose numbers are all from 0 to 1 for proportions. */
  public boolean takesProportions(String label) {
    return find(MODEL) instanceof RowModel model
        && model.takesProportions()
        && get(POSITIVE).isEmpty()
        && !ColumnNames.keys(get(CATEGORICAL), Set.of(Spelling.key(label)))
            .contains(Spelling.key(label));
  }

  /**
   * Whether a site may be left with no rows. Only the exact sums of a study, and statistics, can do
   * without them.
   */
  public boolean allowsEmptySites() {
    return get(INFERENCE) || !fitsModel();
  }

  /** Whether the job drops rows that have a label, for lacking some other value. */
  public boolean dropsLabelledRows() {
    return get(INFERENCE) || find(WEIGHTS) != null || auxiliary() != null;
  }

  /** Whether the job's model or task needs a label of classes. */
  public boolean needsClasses() {
    return CLASSIFY.equals(find(TASK))
        || (find(MODEL) instanceof RowModel model && model.label() != LabelKind.NUMBER);
  }

  /** The flag that fits this job's label as a number, as it is typed. */
  public String asNumber() {
    return (takes(TASK)
            ? "--task " + REGRESS
            : "--model " + Models.defaultFor(LabelKind.NUMBER).flag())
        + (get(POSITIVE).isEmpty() ? "" : " and no --positive");
  }

  /** Whether {@link #asNumber} goes with the other flags. */
  public boolean canFitAsNumber() {
    return find(TIME) == null;
  }

  /** The flags that {@link #asNumber} gives. */
  public DataFlags fittingAsNumber() {
    return (takes(TASK) ? with(TASK, REGRESS) : with(MODEL, Models.defaultFor(LabelKind.NUMBER)))
        .with(POSITIVE, null);
  }

  /**
   * Whether numeric columns of this format are standardised. Trees use the same moments, to begin
   * the search for their bins.
   */
  public boolean standardizes(RowFormat format) {
    return Objects.requireNonNullElse(
        find(STANDARDIZE), format != RowFormat.LIBSVM || find(MODEL) instanceof TreeModel);
  }

  /**
   * The flags by name, as a result records them. It leaves out the seed and those with no value.
   */
  public Map<String, Object> byName() {
    if (!implied.isEmpty()) {
      // The penalty is recorded as it applies, and the rest as it was typed.
      return new DataFlags(with(L2, get(L2)).values, null, Map.of()).byName();
    }
    Map<String, Object> flags = new LinkedHashMap<>();
    for (JobFlag<?> flag : RECORDED) {
      Object value = find(flag);
      if (value != null && !value.equals(List.of())) {
        flags.put(flag.name(), recorded(value));
      }
    }
    // Any other flag that was changed is recorded too, so that a resume cannot change it unnoticed.
    values.keySet().stream()
        .filter(flag -> !RECORDED.contains(flag) && !flag.equals(SEED) && !flag.equals(LEVEL))
        .sorted(Comparator.comparing(JobFlag::name))
        .forEach(flag -> flags.put(flag.name(), recorded(get(flag))));
    if (flags.remove(JobFlags.CHOOSE_L2.name()) != null) {
      flags.put(L2.name(), AUTO);
    }
    if (find(MODEL) instanceof TreeModel || find(JobFlags.EVALUATE) != null) {
      flags.remove(L2.name());
    }
    if (find(MODEL) == OperatorModel.BILINEAR) {
      flags.put(LEVEL.name(), get(LEVEL));
    }
    return flags;
  }

  private static Object recorded(Object value) {
    if (value instanceof FileContent content) {
      return content.digest();
    }
    return value instanceof ModelType model ? model.flag() : value;
  }
}
