package dev.skiff.internal.modelfile;

import static dev.skiff.internal.MalformedException.require;

import com.google.gson.Gson;
import com.google.gson.JsonArray;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.JsonPrimitive;
import com.google.gson.stream.JsonReader;
import com.google.gson.stream.JsonToken;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.Weights;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.Reader;
import java.io.StringReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;

/**
 * A model of rows, read from model.json. Whatever is wrong with the file is a {@link
 * BadInputException}, and memory is bounded by the file's length.
 *
 * @param weights in the data's original units
 */
public record Trained(TrainingPlan plan, Weights weights) {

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
      return of(origin, object(root, "the file"));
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

  private static Trained of(String origin, JsonObject root) {
    int format = whole(root, "format");
    if (format != ModelFile.FORMAT) {
      throw new BadInputException(
          "%s has format %d, and this Skiff reads format %d; use the version that wrote it"
              .formatted(origin, format, ModelFile.FORMAT));
    }
    String name = string(member(root, "model"), "model");
    ModelType type = Models.find(name).orElseThrow(() -> unknown("model", name));
    if (!(type instanceof RowModel model)) {
      throw new BadInputException(
          "%s is of the %s model, which has no rows to predict; its answer is the key \"solution\""
              .formatted(origin, name));
    }
    TrainingPlan plan =
        TrainingPlan.ofUncheckedRows(model, number(member(root, "l2"), "l2"), schema(root));
    List<JsonElement> rows = array(member(root, "coefficients"), "coefficients").asList();
    require(rows.size() == plan.outputs(), "the rows of coefficients do not match the classes");
    return new Trained(
        plan,
        new Weights(
            rows.stream()
                .map(row -> numbers(row, "coefficients", plan.features()))
                .toArray(double[][]::new),
            numbers(member(root, "intercepts"), "intercepts", plan.outputs())));
  }

  private static FeatureSchema schema(JsonObject root) {
    JsonObject layout = object(member(root, "layout"), "layout");
    RowFormat format = choice(layout, "kind", RowFormat.values());
    int width =
        switch (format) {
          case LIBSVM -> whole(layout, "last_index");
          case HEADERLESS -> whole(layout, "width");
          case TABLE -> 0;
        };
    return new FeatureSchema(
        format,
        format == RowFormat.LIBSVM && whole(layout, "first_index") == 0,
        width,
        array(member(root, "columns"), "columns").asList().stream().map(Trained::input).toList(),
        primitive(member(layout, "standardize"), "standardize", JsonPrimitive::isBoolean)
            .getAsBoolean(),
        new TargetColumn(
            string(member(root, "label"), "label"),
            strings(root, "classes"),
            strings(root, "positive"),
            0,
            0));
  }

  private static InputColumn input(JsonElement element) {
    JsonObject column = object(element, "a column");
    String name = string(member(column, "name"), "name");
    if (column.has("levels")) {
      return new InputColumn(name, 0, 0, strings(column, "levels"));
    }
    return new InputColumn(
        name,
        number(member(column, "mean"), "mean"),
        number(member(column, "deviation"), "deviation"),
        List.of());
  }

  private static <E extends Enum<E>> E choice(JsonObject parent, String key, E[] choices) {
    String name = string(member(parent, key), key);
    return Arrays.stream(choices)
        .filter(choice -> choice.name().toLowerCase(Locale.ROOT).equals(name))
        .findFirst()
        .orElseThrow(() -> unknown(key, name));
  }

  private static MalformedException unknown(String key, String name) {
    return new MalformedException("the " + key + " " + Spelling.quote(name) + " is unknown");
  }

  private static JsonElement member(JsonObject parent, String key) {
    require(parent.has(key), "it has no key \"" + key + "\"");
    return parent.get(key);
  }

  private static JsonObject object(JsonElement element, String what) {
    require(element.isJsonObject(), what + " is not an object");
    return element.getAsJsonObject();
  }

  private static JsonArray array(JsonElement element, String what) {
    require(element.isJsonArray(), what + " is not a list");
    return element.getAsJsonArray();
  }

  private static JsonPrimitive primitive(
      JsonElement element, String what, Predicate<JsonPrimitive> fits) {
    if (element instanceof JsonPrimitive primitive && fits.test(primitive)) {
      return primitive;
    }
    throw new MalformedException(what + " has a value of the wrong type");
  }

  private static String string(JsonElement element, String what) {
    return primitive(element, what, JsonPrimitive::isString).getAsString();
  }

  private static List<String> strings(JsonObject parent, String key) {
    return array(member(parent, key), key).asList().stream().map(e -> string(e, key)).toList();
  }

  private static double number(JsonElement element, String what) {
    double value = primitive(element, what, JsonPrimitive::isNumber).getAsDouble();
    require(Double.isFinite(value), "a number is too large");
    return value;
  }

  private static int whole(JsonObject parent, String key) {
    double value = number(member(parent, key), key);
    require(value == (int) value, key + " is not a whole number");
    return (int) value;
  }

  private static double[] numbers(JsonElement element, String what, int length) {
    JsonArray array = array(element, what);
    require(array.size() == length, what + " has " + array.size() + " values, not " + length);
    return array.asList().stream().mapToDouble(value -> number(value, what)).toArray();
  }
}
