package dev.skiff.internal.plan;

import static dev.skiff.internal.BadInputException.check;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.model.RowModel;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The job flags that define the problem, which the sites need in order to read their data.
 *
 * @param values those that differ from their defaults
 */
public record DataFlags(Map<DataFlag<?>, Object> values) {
  /**
   * One flag.
   *
   * @param name without dashes
   * @param defaultValue null where Skiff decides from the data
   */
  public record DataFlag<T>(String name, @Nullable T defaultValue) {}

  public static final DataFlag<ModelType> MODEL = new DataFlag<>("model", null);
  public static final DataFlag<Double> L2 = new DataFlag<>("l2", 1e-4);
  public static final DataFlag<String> LABEL = new DataFlag<>("label", null);
  public static final DataFlag<List<String>> POSITIVE = new DataFlag<>("positive", List.of());
  public static final DataFlag<List<String>> IGNORE = new DataFlag<>("ignore", List.of());
  public static final DataFlag<List<String>> COLUMNS = new DataFlag<>("columns", List.of());
  public static final DataFlag<List<String>> CATEGORICAL = new DataFlag<>("categorical", List.of());
  public static final DataFlag<Boolean> STANDARDIZE = new DataFlag<>("standardize", null);
  public static final DataFlag<Double> HOLDOUT = new DataFlag<>("holdout", 0.0);
  public static final DataFlag<Boolean> INFERENCE = new DataFlag<>("inference", false);
  public static final DataFlag<Boolean> ROBUST = new DataFlag<>("robust", false);
  public static final DataFlag<List<String>> REFERENCE = new DataFlag<>("reference", List.of());
  public static final DataFlag<String> WEIGHTS = new DataFlag<>("weights", null);
  public static final DataFlag<String> EXPOSURE = new DataFlag<>("exposure", null);
  public static final DataFlag<String> TIME = new DataFlag<>("time", null);
  public static final DataFlag<List<String>> INTERACT = new DataFlag<>("interact", List.of());
  public static final DataFlag<Boolean> SITE_EFFECTS = new DataFlag<>("site-effects", false);
  public static final DataFlag<List<Integer>> HIDDEN = new DataFlag<>("hidden", List.of(128));
  public static final DataFlag<String> TASK = new DataFlag<>("task", null);
  public static final DataFlag<Double> LEVEL = new DataFlag<>("level", 1e2);
  public static final DataFlag<Long> SEED = new DataFlag<>("seed", 1L);

  /** The flags that a result records for every model, in order. */
  private static final List<DataFlag<?>> RECORDED =
      List.of(MODEL, L2, LABEL, POSITIVE, IGNORE, CATEGORICAL, STANDARDIZE, HOLDOUT);

  /** The flags that the first release lacks. Its workers and coordinators would ignore them. */
  private static final List<DataFlag<?>> ADDED =
      List.of(
          COLUMNS,
          INFERENCE,
          ROBUST,
          REFERENCE,
          WEIGHTS,
          EXPOSURE,
          TIME,
          INTERACT,
          SITE_EFFECTS,
          HIDDEN,
          TASK);

  /** The value of {@link #TASK} that takes the label's values for classes. */
  public static final String CLASSIFY = "classes";

  /** The value of {@link #TASK} that takes the label for a number. */
  public static final String REGRESS = "number";

  /** The defaults for a model, or for a model chosen from the label. */
  public static DataFlags of(@Nullable ModelType model) {
    return new DataFlags(Map.of()).with(MODEL, model);
  }

  /** These flags with one changed. Null gives the flag its default. */
  public <T> DataFlags with(DataFlag<T> flag, @Nullable T value) {
    Map<DataFlag<?>, Object> changed = new HashMap<>(values);
    changed.compute(flag, (same, old) -> Objects.equals(value, flag.defaultValue) ? null : value);
    return new DataFlags(Map.copyOf(changed));
  }

  /** The flag's value, or null if it was not given and has no default. */
  @SuppressWarnings("unchecked") // Only with() adds values, and it checks their type.
  public <T> @Nullable T find(DataFlag<T> flag) {
    return values.containsKey(flag) ? (T) values.get(flag) : flag.defaultValue;
  }

  /** The value of a flag that has a default. */
  public <T> T get(DataFlag<T> flag) {
    return requireNonNull(find(flag));
  }

  /** Hands over the flag's value, unless it is the default. */
  public <T> void ifChanged(DataFlag<T> flag, Consumer<T> action) {
    if (values.containsKey(flag)) {
      action.accept(get(flag));
    }
  }

  /** The names of the given flags that the first release lacks. */
  public List<String> added() {
    return ADDED.stream().filter(values::containsKey).map(DataFlag::name).toList();
  }

  /** The column of exposures or of times, or null. */
  public @Nullable String auxiliary() {
    return find(TIME) != null ? find(TIME) : find(EXPOSURE);
  }

  /** These flags with those columns left out as well, and with no term that names one. */
  public DataFlags without(Collection<String> columns) {
    return with(IGNORE, Stream.concat(get(IGNORE).stream(), columns.stream()).distinct().toList())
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
    DataFlags changed = without(columns);
    StringBuilder text =
        new StringBuilder("--ignore " + Text.shellWord(String.join(",", changed.get(IGNORE))));
    for (DataFlag<List<String>> flag : List.of(INTERACT, REFERENCE)) {
      get(flag).stream()
          .filter(entry -> !changed.get(flag).contains(entry))
          .forEach(entry -> text.append(" and no --" + flag.name + " " + Text.shellWord(entry)));
    }
    return text.toString();
  }

  /** Whether the job names a built-in network. */
  public boolean namesNetwork() {
    return find(MODEL) instanceof NetworkModel;
  }

  /** Whether the job's model or task needs a label that is a number. */
  public boolean needsNumber() {
    return REGRESS.equals(find(TASK))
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
    return (namesNetwork()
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
    return (namesNetwork() ? with(TASK, REGRESS) : with(MODEL, Models.defaultFor(LabelKind.NUMBER)))
        .with(POSITIVE, null);
  }

  /** Whether numeric columns of this format are standardised. */
  public boolean standardizes(RowFormat format) {
    return Objects.requireNonNullElse(find(STANDARDIZE), format != RowFormat.LIBSVM);
  }

  /** Refuses a value that is out of range, with a {@link BadInputException}. */
  public void checkRanges() {
    check(get(L2) >= 0 && Double.isFinite(get(L2)), "--l2 must be a number, 0 or above");
    check(get(HOLDOUT) >= 0 && get(HOLDOUT) < 1, "--holdout must be from 0 to below 1");
    check(get(LEVEL) > 0 && get(LEVEL) <= 1e12, "--level must be above 0 and at most 1e12");
    check(
        Layer.withinLimits(get(HIDDEN)),
        "--hidden takes 1 to %d layers of 1 to %d units, as in 128,64"
            .formatted(Layer.MOST_HIDDEN, Layer.MOST_UNITS));
    check(
        find(TASK) == null || List.of(CLASSIFY, REGRESS).contains(get(TASK)),
        "--task takes " + CLASSIFY + " or " + REGRESS);
  }

  /**
   * The flags by name, as a result records them. It leaves out the seed and those with no value.
   */
  public Map<String, Object> byName() {
    Map<String, Object> flags = new LinkedHashMap<>();
    for (DataFlag<?> flag : RECORDED) {
      Object value = find(flag);
      if (value != null && !value.equals(List.of())) {
        flags.put(flag.name, value instanceof ModelType model ? model.flag() : value);
      }
    }
    // Any other flag that was changed is recorded too, so that a resume cannot change it unnoticed.
    values.keySet().stream()
        .filter(flag -> !RECORDED.contains(flag) && !flag.equals(SEED) && !flag.equals(LEVEL))
        .sorted(Comparator.comparing(DataFlag::name))
        .forEach(flag -> flags.put(flag.name, get(flag)));
    if (find(MODEL) == OperatorModel.BILINEAR) {
      flags.put(LEVEL.name, get(LEVEL));
    }
    return flags;
  }
}
