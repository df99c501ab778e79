package dev.skiff.internal.modelfile;

import static dev.skiff.internal.MalformedException.require;

import com.google.gson.JsonElement;
import com.google.gson.JsonPrimitive;
import dev.skiff.internal.MalformedException;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * A JSON value and what messages call it. Gson's own accessors convert between types, whereas these
 * throw a {@link MalformedException} that names the value.
 */
record JsonValue(String name, JsonElement element) {
  boolean has(String key) {
    require(element.isJsonObject(), name + " is not an object");
    return element.getAsJsonObject().has(key);
  }

  JsonValue get(String key) {
    require(has(key), "it has no key \"" + key + "\"");
    return new JsonValue(key, element.getAsJsonObject().get(key));
  }

  int size() {
    return list().size();
  }

  Stream<JsonValue> items() {
    return list().stream().map(item -> new JsonValue(name, item));
  }

  boolean bool() {
    return primitive(JsonPrimitive::isBoolean).getAsBoolean();
  }

  String string() {
    return primitive(JsonPrimitive::isString).getAsString();
  }

  List<String> strings() {
    return items().map(JsonValue::string).toList();
  }

  double number() {
    double value = primitive(JsonPrimitive::isNumber).getAsDouble();
    require(Double.isFinite(value), "a number is too large");
    return value;
  }

  int whole() {
    double value = number();
    require(value == (int) value, name + " is not a whole number");
    return (int) value;
  }

  double[] numbers(int length) {
    require(size() == length, name + " has " + size() + " values, not " + length);
    return items().mapToDouble(JsonValue::number).toArray();
  }

  private List<JsonElement> list() {
    require(element.isJsonArray(), name + " is not a list");
    return element.getAsJsonArray().asList();
  }

  private JsonPrimitive primitive(Predicate<JsonPrimitive> hasType) {
    if (element instanceof JsonPrimitive primitive && hasType.test(primitive)) {
      return primitive;
    }
    throw new MalformedException(name + " has a value of the wrong type");
  }
}
