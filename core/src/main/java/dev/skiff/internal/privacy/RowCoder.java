package dev.skiff.internal.privacy;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.data.CodebookEntry;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.LevelMatcher;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.expression.TextValue;
import dev.skiff.internal.expression.Values;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Turns a table's rows into the cells of a private job. What becomes of a row depends on that row
 * alone, and no row is a fault. One thread uses it.
 */
public final class RowCoder {
  /** One row of a table, whose columns are numbered as in {@link #sources}. */
  public interface SourceRow {
    /** The cell's text, or null if it is a number or is blank. */
    @Nullable String text(int source);

    /** The cell's number, or NaN. */
    double number(int source);
  }

  private final FeatureSchema schema;
  private final RowModel model;
  private final RowCells layout;
  private final String site;
  private final Preparation preparation;
  private final List<String> sources;
  private final List<String> sourceKeys;
  private final List<CodebookCells> sourceCells;
  private final Map<Preparation.Derivation, CodebookCells> derivedCells = new HashMap<>();

  /** The key of each cell's column, and what turns that column's value into the cell. */
  private final List<String> keys;

  private final List<ToDoubleFunction<Values>> codings = new ArrayList<>();

  /** The coder of the site of this name. */
  public RowCoder(TrainingPlan plan, Codebook codebook, String site) {
    this.site = site;
    schema = plan.schema();
    model = plan.rowModel();
    layout = RowCells.of(plan);
    preparation = preparation(plan);
    sources = sources(plan);
    sourceKeys = sources.stream().map(Spelling::key).toList();
    sourceCells =
        sources.stream().map(name -> new CodebookCells(codebook.find(name).orElse(null))).toList();
    for (Preparation.Derivation derived : preparation.derivations()) {
      derivedCells.put(
          derived, new CodebookCells(ownEntry(derived.name(), codebook, plan).orElse(null)));
    }
    List<String> names = RowCells.names(plan);
    keys = names.stream().map(Spelling::key).toList();
    for (int cell = 0; cell < names.size(); cell++) {
      codings.add(names.get(cell).isEmpty() ? none -> 1 : coding(cell));
    }
  }

  private static Preparation preparation(TrainingPlan plan) {
    return Preparation.of(plan.schema().expressions()).neededFor(ownColumns(plan), true);
  }

  /** The columns of a row's cells, but for those that the job adds. */
  private static List<String> ownColumns(TrainingPlan plan) {
    return RowCells.names(plan).stream()
        .filter(name -> !name.isEmpty() && !plan.schema().design().added().contains(name))
        .toList();
  }

  /**
   * The entry of a derived column. If it replaces a column that is read, the entry is that one's.
   */
  private static Optional<CodebookEntry> ownEntry(
      String derived, Codebook codebook, TrainingPlan plan) {
    return codebook
        .find(derived)
        .filter(entry -> !ColumnNames.keys(sources(plan)).contains(Spelling.key(derived)));
  }

  /** The columns that a site's table must have. */
  public static List<String> sources(TrainingPlan plan) {
    Preparation preparation = preparation(plan);
    Map<String, String> byKey = new LinkedHashMap<>();
    Stream.concat(
            ownColumns(plan).stream()
                .filter(name -> !preparation.derivedKeys().contains(Spelling.key(name))),
            preparation.sources().stream())
        .forEach(name -> byKey.putIfAbsent(Spelling.key(name), name));
    return List.copyOf(byKey.values());
  }

  private ToDoubleFunction<Values> coding(int cell) {
    if (cell < layout.inputs() && !schema.inputs().get(cell).isNumeric()) {
      InputColumn input = schema.inputs().get(cell);
      if (schema.design().added().contains(input.name())) {
        int own = input.allLevels().indexOf(site);
        return none -> own < 0 ? Double.NaN : own;
      }
      return byPlace(new LevelMatcher(input.allLevels())::placeOf);
    }
    if (cell == layout.label() && !schema.target().classes().isEmpty()) {
      return byPlace(schema.target()::classOf);
    }
    return value -> {
      TextValue text = value.text(0);
      return text == null ? value.numbers()[0] : Spelling.number(Spelling.key(text.text));
    };
  }

  /** The places of a few spellings are remembered, since finding a key takes long. */
  private static ToDoubleFunction<Values> byPlace(Function<String, Integer> placeOfKey) {
    Map<Object, Integer> known = new HashMap<>();
    return value -> {
      if (value.isMissing(0)) {
        return Double.NaN;
      }
      if (known.size() == DataLimits.LEVELS) {
        known.clear();
      }
      TextValue text = value.text(0);
      double number = value.numbers()[0];
      int place =
          text == null
              ? known.computeIfAbsent(number, same -> placeOfKey.apply(Spelling.spell(number)))
              : known.computeIfAbsent(text.text, same -> placeOfKey.apply(Spelling.key(text.text)));
      return place < 0 ? Double.NaN : place;
    };
  }

  /** The row's cells as {@link RowCells} lays them out, or null if the job leaves the row out. */
  public double @Nullable [] code(SourceRow row) {
    Map<String, Values> values = new HashMap<>();
    for (int j = 0; j < sources.size(); j++) {
      values.put(sourceKeys.get(j), sourceCells.get(j).of(row.text(j), row.number(j)));
    }
    if (!preparation.applySilently(
        values, (derived, value) -> requireNonNull(derivedCells.get(derived)).of(value))) {
      return null;
    }
    double[] cells = new double[layout.count()];
    Values none = Values.of(Double.NaN);
    Arrays.setAll(cells, j -> codings.get(j).applyAsDouble(values.getOrDefault(keys.get(j), none)));
    return isUsable(cells) ? cells : null;
  }

  private boolean isUsable(double[] cells) {
    double label = cells[layout.label()];
    double auxiliary = cells[layout.auxiliary()];
    return !Double.isNaN(label)
        && model.labelComplaint(label) == null
        && cells[layout.weight()] > 0
        && (model.modelsRate() ? auxiliary > 0 : auxiliary >= 0)
        && !(schema.design().inference() && Arrays.stream(cells).anyMatch(Double::isNaN));
  }
}
