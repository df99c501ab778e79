package dev.skiff.internal.report;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.agreement.CohortCounts;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** The tables that both the report and the terminal show. The first row of each is its header. */
public final class Tables {
  private Tables() {}

  /** How the model does at each site and overall. */
  public static List<List<String>> scores(List<Scorecard.ScoreRow> lines) {
    List<String> figures =
        lines.stream().flatMap(line -> line.figures().keySet().stream()).distinct().toList();
    List<String> header = new ArrayList<>(List.of("site", "split", "rows"));
    header.addAll(figures);
    List<List<String>> rows = new ArrayList<>(List.of(header));
    for (Scorecard.ScoreRow line : lines) {
      String site = line.site() == null ? "(all sites)" : line.site();
      List<String> row = new ArrayList<>(List.of(site, line.split(), Long.toString(line.rows())));
      for (String figure : figures) {
        row.add(Text.number(line.figures().getOrDefault(figure, Double.NaN), 6));
      }
      rows.add(row);
    }
    return rows;
  }

  /** What became of the sites' rows. */
  static List<List<String>> cohort(DataFlags flags, CohortCounts counts) {
    Map<String, Long> lines = new LinkedHashMap<>();
    lines.put(
        flags.get(JobFlags.HOLDOUT) > 0 ? "At the sites, and not held out" : "At the sites",
        counts.dropped() == CohortCounts.HIDDEN
            ? CohortCounts.HIDDEN
            : counts.excluded() + counts.dropped() + counts.used());
    flags.ifChanged(
        JobFlags.WHERE, where -> lines.put("Left out, unless " + where, counts.excluded()));
    if (flags.hasLabel()) {
      lines.put("Dropped for lacking a value", counts.dropped());
    }
    lines.put("Analysed", counts.used());
    if (counts.events() >= 0) {
      lines.put("Of those, with the event", counts.events());
    }
    List<List<String>> rows = new ArrayList<>(List.of(List.of("", "rows")));
    lines.forEach(
        (name, count) ->
            rows.add(
                List.of(name, count == CohortCounts.HIDDEN ? "hidden" : Long.toString(count))));
    return rows;
  }

  /** One row of headline figures for each named run. */
  public static List<List<String>> runs(String corner, Map<String, Summary> runs) {
    List<List<String>> rows = new ArrayList<>();
    List<String> scores = Summary.validationNames(runs.values().stream());
    List<String> header =
        new ArrayList<>(
            List.of(corner, "status", "rounds", "residual", "objective", "up", "down", "seconds"));
    scores.forEach(score -> header.add(score.replace('_', ' ')));
    rows.add(header);
    runs.forEach((name, run) -> rows.add(row(name, run, scores)));
    return rows;
  }

  private static List<String> row(String name, Summary run, List<String> scores) {
    History.Row totals = run.totals();
    List<String> row =
        new ArrayList<>(
            List.of(
                name,
                run.outcome().status().key(),
                Long.toString(totals.rounds()),
                Text.number(totals.relativeResidual(), 3),
                Text.number(totals.objective(), 10),
                Text.bytes((double) totals.bytesUp()),
                Text.bytes((double) totals.bytesDown()),
                Text.number(totals.seconds(), 3)));
    scores.forEach(score -> row.add(Text.number(totals.validation(score), 4)));
    return row;
  }

  /** A table as CSV text, in which no cell can run as a formula. */
  public static String csv(List<List<String>> rows) {
    return rows.stream()
        .map(row -> row.stream().map(Tables::csvCell).collect(Collectors.joining(",", "", "\n")))
        .collect(Collectors.joining());
  }

  static String csvCell(String text) {
    String safe = Spelling.escapeFormula(text);
    return safe.chars().anyMatch(c -> ",\"\r\n".indexOf(c) >= 0)
        ? '"' + safe.replace("\"", "\"\"") + '"'
        : safe;
  }
}
