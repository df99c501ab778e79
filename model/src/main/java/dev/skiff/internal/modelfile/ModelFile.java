package dev.skiff.internal.modelfile;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonObject;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.RowExpressions;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.plan.ScoreFunction;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.tree.Forest;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** Writes model.json. {@link Trained} reads it. */
public final class ModelFile {
  /**
   * The version of the format that adds the terms of a study. A model is written in the oldest that
   * holds it.
   */
  static final int STUDY_FORMAT = 2;

  /** The version that adds networks. */
  static final int NETWORK_FORMAT = 3;

  /** The version in which a logistic model may be of proportions, and so have no classes. */
  static final int PROPORTIONS_FORMAT = 4;

  /**
   * The version that adds the formula and, for networks too, the filter and the derived columns.
   */
  static final int EXPRESSIONS_FORMAT = 5;

  /** The newest version, which adds trees. */
  static final int FORMAT = 6;

  /**
   * A model of rows in the data's original units.
   *
   * @param classes none for a regression; for a binary model, the negative and then the positive
   * @param coefficients one row for each output
   */
  public record Coefficients(
      List<String> features, List<String> classes, double[][] coefficients, double[] intercepts) {}

  private ModelFile() {}

  /** The coefficients in z, for the plan of a linear model. */
  public static Coefficients coefficients(TrainingPlan plan, double[] z) {
    FeatureSchema schema = plan.schema();
    ScoreFunction weights = plan.scoreFunction(z).inOriginalUnits(schema);
    return new Coefficients(
        schema.featureNames(), schema.target().classes(), weights.rows(), weights.intercepts());
  }

  /**
   * The text of model.json, with one key to a line.
   *
   * @param z all finite
   * @param provenance strings, finite numbers, booleans, and lists and maps of them
   */
  public static String render(TrainingPlan plan, double[] z, Map<String, Object> provenance) {
    Gson gson = new GsonBuilder().disableHtmlEscaping().create();
    Map<String, String> members = new LinkedHashMap<>();
    int format = oldestFormat(plan);
    members.put("format", gson.toJson(format));
    members.put("model", gson.toJson(plan.model().flag()));
    members.put("provenance", gson.toJson(provenance));
    if (plan.hasRows()) {
      FeatureSchema schema = plan.schema();
      members.put("l2", gson.toJson(plan.l2()));
      members.put("label", gson.toJson(schema.target().name()));
      members.put("classes", gson.toJson(schema.target().classes()));
      members.put("positive", gson.toJson(schema.target().positive()));
      members.put("layout", gson.toJson(layout(schema)));
      members.put(
          "columns",
          oneItemPerLine(gson, schema.inputs().stream().map(i -> column(gson, i)).toList()));
      if (format >= EXPRESSIONS_FORMAT) {
        Optional.ofNullable(schema.expressions().where())
            .ifPresent(where -> members.put("where", gson.toJson(where)));
        members.put("derived", oneItemPerLine(gson, schema.expressions().derived()));
        if (schema.matrix() != null) {
          members.put("formula", gson.toJson(schema.expressions().formula()));
          members.put("knots", oneItemPerLine(gson, schema.matrix().knots()));
        }
      }
      StudyDesign design = schema.design();
      if (hasStudyTerms(format)) {
        members.put("auxiliary", gson.toJson(design.auxiliary()));
        members.put("site_effects", gson.toJson(design.added().contains(StudyDesign.SITE)));
        members.put(
            "interactions",
            gson.toJson(
                design.interactions().stream()
                    .map(pair -> List.of(pair.first(), pair.second()))
                    .toList()));
      }
      if (plan.isTrees()) {
        Forest forest = plan.forest(z);
        members.put("loss", gson.toJson(plan.rowModel().flag()));
        members.put("bins", oneItemPerLine(gson, ForestJson.bins(forest)));
        members.put("base", gson.toJson(forest.base()));
        members.put("trees", oneItemPerLine(gson, ForestJson.trees(forest)));
      } else if (plan.isNetwork()) {
        members.put("features", gson.toJson(schema.featureNames()));
        members.put("label_offset", gson.toJson(schema.target().offset()));
        members.put("label_scale", gson.toJson(schema.target().scale()));
      } else {
        Coefficients model = coefficients(plan, z);
        members.put("features", gson.toJson(model.features()));
        members.put("coefficients", oneItemPerLine(gson, List.of(model.coefficients())));
        members.put("intercepts", gson.toJson(model.intercepts()));
      }
    }
    if (plan.isNetwork()) {
      members.put("tensors", oneItemPerLine(gson, TensorsJson.write(plan.tensors(), z)));
    } else if (!plan.hasRows()) {
      members.put("solution", gson.toJson(z));
    }
    return members.entrySet().stream()
        .map(member -> gson.toJson(member.getKey()) + ": " + member.getValue())
        .collect(Collectors.joining(",\n  ", "{\n  ", "\n}\n"));
  }

  private static int oldestFormat(TrainingPlan plan) {
    if (plan.isTrees()) {
      return FORMAT;
    }
    if (plan.hasRows() && !plan.schema().expressions().equals(RowExpressions.NONE)) {
      return EXPRESSIONS_FORMAT;
    }
    if (plan.isNetwork()) {
      return NETWORK_FORMAT;
    }
    if (plan.fitsProportions()) {
      return PROPORTIONS_FORMAT;
    }
    return plan.hasRows() && !plan.schema().design().equals(StudyDesign.NONE) ? STUDY_FORMAT : 1;
  }

  /** Whether a file of this format has the keys of a study's terms. */
  static boolean hasStudyTerms(int format) {
    return format >= STUDY_FORMAT && format != NETWORK_FORMAT;
  }

  private static String oneItemPerLine(Gson gson, List<?> items) {
    return items.isEmpty()
        ? "[]"
        : items.stream()
            .map(gson::toJson)
            .collect(Collectors.joining(",\n    ", "[\n    ", "\n  ]"));
  }

  private static JsonObject layout(FeatureSchema schema) {
    JsonObject layout = new JsonObject();
    layout.addProperty("kind", schema.format().name().toLowerCase(Locale.ROOT));
    layout.addProperty("standardize", schema.standardize());
    if (schema.format() == RowFormat.LIBSVM) {
      layout.addProperty("first_index", schema.firstIndex());
      layout.addProperty("last_index", schema.width());
    } else if (schema.format() == RowFormat.HEADERLESS) {
      layout.addProperty("width", schema.width());
    }
    return layout;
  }

  private static JsonObject column(Gson gson, InputColumn input) {
    JsonObject column = new JsonObject();
    column.addProperty("name", input.name());
    if (input.isNumeric()) {
      column.addProperty("mean", input.mean());
      column.addProperty("deviation", input.deviation());
    } else {
      column.add("levels", gson.toJsonTree(input.levels()));
      if (input.reference() != null) {
        column.addProperty("reference", input.reference());
      }
    }
    return column;
  }
}
