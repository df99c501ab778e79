package dev.skiff.model;

import static java.util.Objects.requireNonNull;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.Amount;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.LevelMatcher;
import dev.skiff.internal.data.MatrixRows;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.expression.TextValue;
import dev.skiff.internal.expression.UnfitValue;
import dev.skiff.internal.expression.Values;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.modelfile.Trained;
import dev.skiff.internal.plan.ScoreFunction;
import dev.skiff.internal.tree.Forest;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A trained model, which applies its training's own preprocessing to each row. It is immutable, so
 * any number of threads may share it.
 *
 * <pre>{@code
 * Model model = Model.load(Path.of("runs/heart/model.json"));
 * Prediction prediction = model.predict(Map.of("age", 63, "sex", "male"));
 * }</pre>
 */
public final class Model {
  /** Where a column's features begin, and its levels. */
  private record InputMapping(InputColumn input, int firstFeature, LevelMatcher levels) {}

  private final Trained trained;
  private final FeatureSchema schema;
  private final int[][] products;
  private final @Nullable MatrixRows ofFormula;

  /** The derivations of the inputs, and those with that of the exposure. */
  private final Preparation ofInputs;

  private final Preparation withExposure;
  private final List<String> columns;

  private final List<InputMapping> mappings = new ArrayList<>();

  private Model(Trained trained) {
    this.trained = trained;
    schema = trained.plan().schema();
    products = schema.products();
    ofFormula = schema.matrix() == null ? null : new MatrixRows(schema.matrix());
    ofInputs = trained.preparation(List.of(), /* scoring= */ false);
    withExposure =
        trained.preparation(Preparation.of(schema.expressions()).sources(), /* scoring= */ false);
    Map<String, String> raw = new LinkedHashMap<>();
    schema.inputs().stream()
        .flatMap(
            input ->
                ofInputs.derivedKeys().contains(Spelling.key(input.name()))
                    ? ofInputs.neededFor(List.of(input.name()), false).sources().stream()
                    : Stream.of(input.name()))
        .forEach(name -> raw.putIfAbsent(Spelling.key(name), name));
    columns = List.copyOf(raw.values());
    int feature = 0;
    for (InputColumn input : schema.inputs()) {
      LevelMatcher levels = new LevelMatcher(input.allLevels());
      mappings.add(new InputMapping(input, feature, levels));
      feature += input.width();
    }
  }

  /**
   * Reads a model.json file.
   *
   * @throws SkiffException if it cannot be read, or is not a model that was fitted to rows
   */
  public static Model load(Path file) {
    return new Model(Trained.read(file));
  }

  /**
   * Reads the text of a model.json file.
   *
   * @throws SkiffException if it is not a model that was fitted to rows
   */
  public static Model parse(String json) {
    return new Model(Trained.parse(json));
  }

  /**
   * The columns that the model reads, with those that a derived column is made from in its place.
   * For a model of LIBSVM rows they are the indices.
   */
  public List<String> columns() {
    return schema.format() == RowFormat.LIBSVM ? List.copyOf(schema.featureNames()) : columns;
  }

  /**
   * The classes: none for a model that predicts a number, and the negative one first for a binary
   * model.
   */
  public List<String> classes() {
    return trained.plan().rowModel().label().predictsClasses()
        ? schema.target().classes()
        : List.of();
  }

  /**
   * Predicts from a row's values by column name, or by index for a model of LIBSVM rows.
   *
   * <p>Names and levels match whatever their letter case and stray spaces, and other columns are
   * ignored. A value is a number or text. Null, NaN and a blank are missing, and so are words such
   * as "?", "." and "NA", unless the model has them as levels of that column. A level that training
   * never saw counts for nothing, and so does a LIBSVM index that is left out. A model of counts
   * predicts for the row's exposure, or for one unit if it has none.
   *
   * @throws SkiffException if a table's column is left out, or a numeric one holds a word
   */
  public Prediction predict(Map<?, ? extends @Nullable Object> row) {
    Map<String, String> cells = new HashMap<>();
    row.forEach((name, value) -> cells.put(Spelling.key(String.valueOf(name)), cell(value)));
    return schema.format() == RowFormat.LIBSVM ? predictByIndex(cells) : predictByName(cells);
  }

  /**
   * Predicts from one number for each of {@link #columns}, in that order. NaN is missing.
   *
   * @throws SkiffException if there are more or fewer
   */
  public Prediction predict(double... row) {
    boolean libsvm = schema.format() == RowFormat.LIBSVM;
    int width = libsvm ? trained.plan().features() : columns.size();
    if (row.length != width) {
      throw new BadInputException(
          "the row has %s, but the model reads %d; give one for each of columns()"
              .formatted(Text.count(row.length, "value"), width));
    }
    if (libsvm) {
      double[] values = Arrays.stream(row).map(value -> Double.isNaN(value) ? 0 : value).toArray();
      return prediction(IntStream.range(0, width).toArray(), values, width, 0);
    }
    Map<String, String> cells = new HashMap<>();
    for (int j = 0; j < width; j++) {
      cells.put(Spelling.key(columns.get(j)), cell(row[j]));
    }
    return predictByName(cells);
  }

  private static String cell(@Nullable Object value) {
    return value == null || (value instanceof Number number && Double.isNaN(number.doubleValue()))
        ? InputColumn.MISSING
        : Spelling.tidy(value.toString());
  }

  /** Whether a cell that should hold a number is missing. */
  private static boolean isMissing(String cell) {
    return Spelling.isMissing(Spelling.key(cell));
  }

  /** Adds the derived columns to a row's cells. */
  private void derive(Map<String, String> cells) {
    Preparation preparation =
        cells.keySet().containsAll(ColumnNames.keys(withExposure.sources()))
            ? withExposure
            : ofInputs;
    Map<String, Values> row = new HashMap<>();
    for (String name : preparation.sources()) {
      String cell = required(cells, name);
      double number = isMissing(cell) ? Double.NaN : numberOrNaN(cell);
      row.put(
          Spelling.key(name),
          isMissing(cell) || !Double.isNaN(number)
              ? Values.of(number)
              : Values.ofTexts(1, only -> new TextValue(cell, name)));
    }
    try {
      var unused = preparation.apply(row, 1);
    } catch (UnfitValue e) {
      throw new BadInputException(
          "%s%s %s"
              .formatted(
                  e.column.isEmpty() ? "" : "in column " + Spelling.quote(e.column) + ", ",
                  Spelling.quote(e.text),
                  e.getMessage()));
    }
    for (String key : preparation.derivedKeys()) {
      Values value = requireNonNull(row.get(key));
      TextValue text = value.text(0);
      cells.put(key, cell(text == null ? value.numbers()[0] : text.text));
    }
  }

  private static String required(Map<String, String> cells, String name) {
    String cell = cells.get(Spelling.key(name));
    if (cell == null) {
      throw new BadInputException(
          "the row has no column %s, which the model reads; give it, as null if it is missing"
              .formatted(Spelling.quote(name)));
    }
    return cell;
  }

  private Prediction predictByName(Map<String, String> cells) {
    if (!withExposure.derivations().isEmpty()) {
      derive(cells);
    }
    double[] inputs = mappings.stream().mapToDouble(mapping -> input(mapping, cells)).toArray();
    if (trained.function() instanceof Forest) {
      return prediction(
          IntStream.range(0, inputs.length).toArray(), inputs, inputs.length, logExposure(cells));
    }
    int[] features =
        new int[ofFormula == null ? mappings.size() + products.length : trained.plan().features()];
    double[] values = new double[features.length];
    int count =
        ofFormula == null
            ? writeFeatures(inputs, features, values)
            : ofFormula.write(inputs, features, values);
    return prediction(features, values, count, logExposure(cells));
  }

  /**
   * An input's number, or its place among all its levels with -1 for none. Only trees take a number
   * that is missing.
   */
  private double input(InputMapping mapping, Map<String, String> cells) {
    String cell = required(cells, mapping.input.name());
    if (mapping.input.isNumeric()) {
      double missing = trained.function() instanceof Forest ? Double.NaN : mapping.input.mean();
      return isMissing(cell) ? missing : number(mapping.input.name(), cell);
    }
    String written = Spelling.key(LevelMatcher.asWritten(cell));
    return mapping.levels.placeOf(mapping.levels.lists(written) ? written : Spelling.key(cell));
  }

  /** Writes the features of a model that has no formula, and returns how many there are. */
  private int writeFeatures(double[] inputs, int[] features, double[] values) {
    int count = 0;
    for (int j = 0; j < inputs.length; j++) {
      InputMapping mapping = mappings.get(j);
      boolean numeric = mapping.input.isNumeric();
      if (numeric || (inputs[j] >= 0 && inputs[j] < mapping.input.levels().size())) {
        features[count] = mapping.firstFeature + (numeric ? 0 : (int) inputs[j]);
        values[count++] = numeric ? inputs[j] : 1;
      }
    }
    double[] main = new double[products.length == 0 ? 0 : (int) schema.mainFeatures()];
    for (int i = 0; i < count && main.length > 0; i++) {
      main[features[i]] = values[i];
    }
    for (int k = 0; k < products.length; k++) {
      features[count] = main.length + k;
      values[count++] = main[products[k][0]] * main[products[k][1]];
    }
    return count;
  }

  private double logExposure(Map<String, String> cells) {
    String name = schema.design().auxiliary();
    String cell =
        name.isEmpty() || !trained.plan().rowModel().modelsRate()
            ? ""
            : cells.getOrDefault(Spelling.key(name), "");
    double exposure = isMissing(cell) ? 1 : number(name, cell);
    BadInputException.check(
        exposure >= 0,
        "column " + Spelling.quote(name) + " is an exposure, so it cannot be negative");
    return Math.log(exposure);
  }

  private Prediction predictByIndex(Map<String, String> cells) {
    int[] features = new int[cells.size()];
    double[] values = new double[cells.size()];
    int count = 0;
    for (Map.Entry<String, String> cell : cells.entrySet()) {
      double index = Spelling.number(cell.getKey());
      if (!(index >= schema.firstIndex()) || index != Math.rint(index)) {
        throw new BadInputException(
            "%s is not a LIBSVM index; this model's are whole numbers from %d"
                .formatted(Spelling.quote(cell.getKey()), schema.firstIndex()));
      }
      if (index <= schema.width() && !isMissing(cell.getValue())) {
        features[count] = (int) index - schema.firstIndex();
        values[count++] = number(cell.getKey(), cell.getValue());
      }
    }
    return prediction(features, values, count, 0);
  }

  private static double numberOrNaN(String cell) {
    Amount amount = Amount.parse(cell);
    return Spelling.number(Spelling.key(amount == null ? cell : amount.number()));
  }

  private static double number(String column, String cell) {
    double value = numberOrNaN(cell);
    if (Double.isNaN(value)) {
      throw new BadInputException(
          "column %s is %s, and the model reads a number here; correct it, or give null"
              .formatted(Spelling.quote(column), Spelling.quote(cell)));
    }
    return value;
  }

  private Prediction prediction(int[] features, double[] values, int count, double offset) {
    double[] scores = new double[trained.plan().outputs()];
    trained.function().score(features, values, count, scores);
    scores[0] += offset;
    RowModel model = trained.plan().rowModel();
    if (classes().isEmpty()) {
      return new Prediction(Double.toString(model.value(scores)), model.value(scores), Map.of());
    }
    int predicted = ScoreFunction.predictedClass(scores);
    double[] probabilities = model.probabilities(scores);
    Map<String, Double> byClass = new LinkedHashMap<>();
    for (int i = 0; i < probabilities.length; i++) {
      byClass.put(classes().get(i), probabilities[i]);
    }
    double value =
        probabilities.length == 0
            ? model.value(scores)
            : probabilities[scores.length == 1 ? 1 : predicted];
    return new Prediction(classes().get(predicted), value, Collections.unmodifiableMap(byClass));
  }
}
