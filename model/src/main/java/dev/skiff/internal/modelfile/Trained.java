package dev.skiff.internal.modelfile;

import static dev.skiff.internal.MalformedException.require;

import com.google.gson.Gson;
import com.google.gson.JsonElement;
import com.google.gson.JsonParseException;
import com.google.gson.stream.JsonReader;
import com.google.gson.stream.JsonToken;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.RowExpressions;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.expression.MatrixBuilder;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.model.FittedFunction;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.model.TreeModel;
import dev.skiff.internal.plan.ScoreFunction;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.tree.Forest;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.Reader;
import java.io.StringReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;

/**
 * A model of rows, read from model.json. Whatever is wrong with the file is a {@link
 * BadInputException}, and memory is bounded by the file's length.
 *
 * @param function in the data's original units
 * @param point gives the z that stands for it in the plan
 */
public record Trained(TrainingPlan plan, FittedFunction function, Supplier<double[]> point) {
  /** The function of the features that an encoder gives. */
  public FittedFunction standardised() {
    return function instanceof ScoreFunction weights
        ? weights.standardised(plan.schema())
        : function;
  }

  /**
   * What must be applied to raw rows with these columns before the model reads them. An exposure is
   * derived only if they have what it needs.
   *
   * @param scoring whether the rows are to be scored, which needs the label and the filter too
   */
  public Preparation preparation(Collection<String> present, boolean scoring) {
    FeatureSchema schema = plan.schema();
    Preparation all = Preparation.of(schema.expressions());
    List<String> needed = new ArrayList<>(schema.inputs().stream().map(InputColumn::name).toList());
    List<String> auxiliary = List.of(schema.design().auxiliary());
    if (scoring
        || ColumnNames.keys(present)
            .containsAll(ColumnNames.keys(all.neededFor(auxiliary, false).sources()))) {
      needed.addAll(auxiliary);
    }
    if (scoring) {
      needed.add(schema.target().name());
    }
    return all.neededFor(needed, scoring);
  }

  /** Reads model.json, given itself or the folder that holds it. */
  public static Trained read(Path path) {
    Path file = Files.isDirectory(path) ? path.resolve("model.json") : path;
    try (Reader text = new InputStreamReader(Files.newInputStream(file), StandardCharsets.UTF_8)) {
      return parse(file.toString(), text);
    } catch (NoSuchFileException e) {
      throw new BadInputException(
          "cannot read " + file + ": there is no such file; check the path");
    } catch (IOException e) {
      throw new BadInputException("cannot read " + file + ": " + e);
    }
  }

  /** Reads the text of model.json. */
  public static Trained parse(String json) {
    return parse("the text", new StringReader(json));
  }

  private static Trained parse(String origin, Reader text) {
    JsonReader json = new JsonReader(text);
    try {
      JsonElement root = new Gson().getAdapter(JsonElement.class).read(json);
      require(json.peek() == JsonToken.END_DOCUMENT, "there is text after its end");
      return of(origin, new JsonValue("the file", root));
    } catch (JsonParseException | IOException e) {
      throw notAModel(origin, "it is not whole, valid JSON");
    } catch (MalformedException e) {
      throw notAModel(origin, String.valueOf(e.getMessage()));
    }
  }

  private static BadInputException notAModel(String origin, String why) {
    return new BadInputException(
        origin + " is not a Skiff model: " + why + "; use the model.json that a run wrote");
  }

  private static Trained of(String origin, JsonValue root) {
    int format = root.get("format").whole();
    if (format < 1 || format > ModelFile.FORMAT) {
      throw new BadInputException(
          "%s has format %d, and this Skiff reads formats 1 to %d; use the version that wrote it"
              .formatted(origin, format, ModelFile.FORMAT));
    }
    String name = root.get("model").string();
    ModelType type = Models.find(name).orElseThrow(() -> unknown("model", name));
    if (type instanceof NetworkModel) {
      require(
          format == ModelFile.NETWORK_FORMAT || format >= ModelFile.EXPRESSIONS_FORMAT,
          "a network needs format " + ModelFile.NETWORK_FORMAT);
      return perceptron(root);
    }
    if (type instanceof TreeModel) {
      require(format >= ModelFile.FORMAT, "trees need format " + ModelFile.FORMAT);
      return trees(root);
    }
    if (!(type instanceof RowModel model)) {
      throw new BadInputException(
          "%s is of the %s model, which has no rows to predict; its answer is the key \"%s\""
              .formatted(origin, name, root.has("tensors") ? "tensors" : "solution"));
    }
    TrainingPlan plan =
        TrainingPlan.ofUnchecked(model, root.get("l2").number(), schema(root, model), List.of());
    JsonValue rows = root.get("coefficients");
    require(rows.size() == plan.outputs(), "the rows of coefficients do not match the classes");
    double[][] weights =
        rows.items().map(row -> row.numbers(plan.features())).toArray(double[][]::new);
    ScoreFunction function =
        new ScoreFunction(weights, root.get("intercepts").numbers(plan.outputs()));
    return new Trained(plan, function, () -> function.standardised(plan.schema()).toPoint(plan));
  }

  private static Trained trees(JsonValue root) {
    String loss = root.get("loss").string();
    TreeModel model =
        loss.equals(Models.forCounts().flag()) ? TreeModel.COUNT_TREES : TreeModel.TREES;
    TrainingPlan plan = TrainingPlan.ofUnchecked(model, 0, schema(root, model), List.of());
    require(loss.equals(plan.rowModel().flag()), "the loss does not fit the classes");
    Forest forest = ForestJson.read(root).checked(plan.schema(), plan.outputs());
    return new Trained(plan, forest, () -> forest.bare().toPoint());
  }

  private static Trained perceptron(JsonValue root) {
    List<Tensor> tensors = TensorsJson.shapes(root.get("tensors"));
    TrainingPlan plan =
        TrainingPlan.ofUnchecked(
            NetworkModel.MLP, root.get("l2").number(), schema(root, NetworkModel.MLP), tensors);
    double[] z = TensorsJson.values(root.get("tensors"), tensors);
    return new Trained(plan, plan.scoreFunction(z).inOriginalUnits(plan.schema()), z::clone);
  }

  private static FeatureSchema schema(JsonValue root, ModelType model) {
    List<List<Double>> knots =
        root.has("knots")
            ? root.get("knots")
                .items()
                .map(list -> list.items().map(JsonValue::number).toList())
                .toList()
            : List.of();
    try {
      FeatureSchema schema = MatrixBuilder.complete(columns(root, model), knots);
      var unused = Preparation.of(schema.expressions());
      require(!schema.lacksKnots(), "its splines have no knots");
      return schema;
    } catch (BadInputException e) {
      throw new MalformedException("it has " + e.getMessage());
    }
  }

  private static FeatureSchema columns(JsonValue root, ModelType model) {
    boolean network = model instanceof NetworkModel;

    JsonValue layout = root.get("layout");
    String kind = layout.get("kind").string();
    RowFormat format =
        Arrays.stream(RowFormat.values())
            .filter(choice -> choice.name().toLowerCase(Locale.ROOT).equals(kind))
            .findFirst()
            .orElseThrow(() -> unknown("kind", kind));
    int width =
        switch (format) {
          case LIBSVM -> layout.get("last_index").whole();
          case HEADERLESS -> layout.get("width").whole();
          case TABLE -> 0;
        };
    return new FeatureSchema(
        format,
        format == RowFormat.LIBSVM && layout.get("first_index").whole() == 0,
        width,
        root.get("columns").items().map(Trained::input).toList(),
        layout.get("standardize").bool(),
        new TargetColumn(
            root.get("label").string(),
            root.get("classes").strings(),
            root.get("positive").strings(),
            0,
            network ? root.get("label_offset").number() : 0,
            network ? root.get("label_scale").number() : 1),
        ModelFile.hasStudyTerms(root.get("format").whole()) ? design(root) : StudyDesign.NONE,
        root.get("format").whole() < ModelFile.EXPRESSIONS_FORMAT
            ? RowExpressions.NONE
            : expressions(root, model));
  }

  private static RowExpressions expressions(JsonValue root, ModelType model) {
    return new RowExpressions(
        root.has("where") ? root.get("where").string() : null,
        root.get("derived").strings(),
        root.has("formula") ? root.get("formula").string() : null,
        model.modelsRate());
  }

  private static StudyDesign design(JsonValue root) {
    List<StudyDesign.Interaction> interactions =
        root.get("interactions")
            .items()
            .map(pair -> pair.numbers(2))
            .map(pair -> new StudyDesign.Interaction((int) pair[0], (int) pair[1]))
            .toList();
    return new StudyDesign(
        false,
        "",
        1,
        root.get("auxiliary").string(),
        interactions,
        root.get("site_effects").bool() ? List.of(StudyDesign.SITE) : List.of());
  }

  private static InputColumn input(JsonValue item) {
    JsonValue column = new JsonValue("a column", item.element());
    String name = column.get("name").string();
    return column.has("levels")
        ? new InputColumn(
            name,
            0,
            0,
            column.get("levels").strings(),
            column.has("reference") ? column.get("reference").string() : null)
        : new InputColumn(
            name, column.get("mean").number(), column.get("deviation").number(), List.of());
  }

  private static MalformedException unknown(String key, String name) {
    return new MalformedException("the " + key + " " + Spelling.quote(name) + " is unknown");
  }
}
