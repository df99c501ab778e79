package dev.skiff.internal.report;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParseException;
import com.google.gson.JsonParser;
import dev.skiff.internal.coordinator.agreement.CohortCounts;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.data.SiteRole;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * All that is known of a run that has ended.
 *
 * @param totals the figures of the result, with the bytes and seconds of the whole run
 * @param uncompressedBytes what its rounds would have cost as float64 both ways
 */
public record Summary(
    JobSpec job,
    Outcome outcome,
    History.Row totals,
    long uncompressedBytes,
    History history,
    Path folder) {

  private static final List<RunStatus> COMPARABLE =
      List.of(RunStatus.CONVERGED, RunStatus.FINISHED, RunStatus.DIVERGED, RunStatus.MAX_ROUNDS);
  static final Gson JSON =
      new GsonBuilder().setPrettyPrinting().serializeNulls().disableHtmlEscaping().create();

  /** How many times fewer bytes the run sent than its rounds would take as float64 both ways. */
  public double compressionRatio() {
    return (double) uncompressedBytes / (double) totals.bytes();
  }

  /** The names of the validation figures that any of these runs ended with. */
  static List<String> validationNames(Stream<Summary> runs) {
    return runs.flatMap(run -> run.totals.validation().keySet().stream()).distinct().toList();
  }

  /** The text of {@code summary.json}. */
  public String toJson() {
    Map<String, @Nullable Object> json = new LinkedHashMap<>();
    json.put("format", 1);
    json.put("status", outcome.status().key());
    if (!outcome.reason().isEmpty()) {
      json.put("reason", outcome.reason());
    }
    json.put("rounds", totals.rounds());
    json.put("epochs", outcome.progress().epochs());
    json.put("relative_residual", finite(totals.relativeResidual()));
    if (Double.isFinite(totals.objective())) {
      json.put("objective", totals.objective());
    }
    json.putAll(totals.validation());
    outcome.result().figures().forEach((name, value) -> json.put(name, finite(value)));
    CoefficientTable table = CoefficientTable.of(outcome);
    if (table != null) {
      json.putAll(table.summary());
    }
    Solution solution = outcome.solution();
    if (solution != null && solution.plan().hasRows()) {
      addTerms(solution.plan(), json);
    }
    if (job.data().find(JobFlags.WHERE) != null) {
      json.put(
          "excluded_rows",
          outcome.cohort().excluded() == CohortCounts.HIDDEN ? null : outcome.cohort().excluded());
    }
    if (outcome.cohort().events() >= 0
        && (table != null || job.data().find(JobFlags.TIME) != null)) {
      json.put("events", outcome.cohort().events());
    }
    json.put("bytes_up", totals.bytesUp());
    json.put("bytes_down", totals.bytesDown());
    json.put(
        "compression_ratio",
        job.data().fitsModel() && !outcome.isPrivate() ? finite(compressionRatio()) : null);

    json.put("masked", job.secure());
    json.putAll(outcome.exchange());
    json.put("seconds", totals.seconds());
    json.put("workers", outcome.workers());
    json.put("missing_workers", outcome.missing());
    json.put("scores", outcome.scores().lines().stream().map(Summary::score).toList());
    json.put("notes", outcome.notes());
    json.put("job", job.flags());
    return JSON.toJson(json) + "\n";
  }

  private static void addTerms(TrainingPlan plan, Map<String, @Nullable Object> json) {
    if (plan.siteRole() == SiteRole.STRATUM) {
      json.put("stratified_by", "site");
    }
    Map<String, Object> splines = new LinkedHashMap<>();
    plan.schema()
        .splines()
        .forEach(
            (name, spline) -> {
              List<Double> knots = spline.knots();
              Map<String, Object> parts = new LinkedHashMap<>();
              parts.put("knots", knots.subList(1, spline.width()));
              parts.put("boundary_knots", List.of(knots.get(0), knots.get(spline.width())));
              splines.put(name, parts);
            });
    if (!splines.isEmpty()) {
      json.put("splines", splines);
    }
  }

  private static Map<String, @Nullable Object> score(Scorecard.ScoreRow line) {
    Map<String, @Nullable Object> json = new LinkedHashMap<>();
    json.put("site", line.site());
    json.put("split", line.split());
    json.put("rows", line.rows());
    line.figures().forEach((name, value) -> json.put(name, finite(value)));
    return json;
  }

  private static @Nullable Double finite(double value) {
    return Double.isFinite(value) ? value : null;
  }

  /**
   * Reads what a comparison needs of an earlier run: its status, totals and history. It returns
   * null unless the texts are those of this very job, and the run was neither cancelled nor failed.
   */
  public static @Nullable Summary recall(JobSpec job, Path folder, String json, String csv) {
    String key = statusIn(json);
    RunStatus status = COMPARABLE.stream().filter(s -> s.key().equals(key)).findAny().orElse(null);
    if (status == null) {
      return null;
    }
    JsonObject saved = JsonParser.parseString(json).getAsJsonObject();
    if (!JSON.toJsonTree(job.flags()).equals(saved.get("job"))) {
      return null;
    }
    // The summary has the totals under the names of the history's columns.
    List<String> header = List.of(csv.lines().findFirst().orElse("").split(",", -1));
    String totals =
        header.stream()
            .map(saved::get)
            .map(value -> value == null || value.isJsonNull() ? "" : value.toString())
            .collect(Collectors.joining(","));
    History history =
        History.of(csv.lines().skip(1).map(line -> History.Row.fromCsv(header, line)).toList(), 1);
    return new Summary(
        job,
        Outcome.empty(status, "", false),
        History.Row.fromCsv(header, totals),
        0,
        history,
        folder);
  }

  /** The reason in the text of a summary that has a status, or an empty string. */
  public static String reasonIn(String text) {
    JsonElement reason = JsonParser.parseString(text).getAsJsonObject().get("reason");
    return reason != null && reason.isJsonPrimitive() ? reason.getAsString() : "";
  }

  /** The status in the text of a summary, or null if the text is not a summary. */
  public static @Nullable String statusIn(String text) {
    try {
      JsonElement json = JsonParser.parseString(text);
      boolean ours = json.isJsonObject() && json.getAsJsonObject().has("bytes_up");
      JsonElement status = ours ? json.getAsJsonObject().get("status") : null;
      return status != null && status.isJsonPrimitive() ? status.getAsString() : null;
    } catch (JsonParseException e) {
      return null;
    }
  }
}
