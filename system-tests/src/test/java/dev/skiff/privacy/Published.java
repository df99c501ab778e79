package dev.skiff.privacy;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import dev.skiff.testing.Skiff;
import java.io.IOException;
import java.nio.file.Path;

/** What an admin reads from a job's results. */
record Published(JsonObject model, JsonObject summary) {
  static Published in(Path folder) throws IOException {
    return new Published(Skiff.json(folder.resolve("model.json")), Skiff.summary(folder));
  }

  double coefficient(String feature) {
    int place = model.getAsJsonArray("features").asList().indexOf(new JsonPrimitive(feature));
    return model.getAsJsonArray("coefficients").get(0).getAsJsonArray().get(place).getAsDouble();
  }

  double intercept() {
    return model.getAsJsonArray("intercepts").get(0).getAsDouble();
  }

  double mean(String column) {
    return column(column).get("mean").getAsDouble();
  }

  double deviation(String column) {
    return column(column).get("deviation").getAsDouble();
  }

  /** The training rows. */
  int rows() {
    return summary.getAsJsonArray("scores").get(0).getAsJsonObject().get("rows").getAsInt();
  }

  private JsonObject column(String name) {
    return model.getAsJsonArray("columns").asList().stream()
        .map(JsonElement::getAsJsonObject)
        .filter(column -> column.get("name").getAsString().equals(name))
        .findAny()
        .orElseThrow();
  }
}
