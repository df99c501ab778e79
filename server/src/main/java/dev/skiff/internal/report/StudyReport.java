package dev.skiff.internal.report;

import dev.skiff.internal.Text;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.v1.JobStatus;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The report and the summary of a whole study. */
public final class StudyReport {
  private StudyReport() {}

  /** The analyses' own reports, by name, become its sections. */
  public static String html(JobStatus study, String id, Map<String, String> reports) {
    HtmlPage page = new HtmlPage(study.getTitle());
    page.paragraph(
        "This is the study %s%s, on the data of %s."
            .formatted(
                Submissions.shortId(id),
                study.getSubmitter().isEmpty() ? "" : " from " + study.getSubmitter(),
                Text.list(study.getWorkersList())));
    if (!study.getDetail().isEmpty()) {
      page.paragraph("It ended as " + study.getState() + ": " + study.getDetail() + ".");
    }
    page.table(analyses(study));
    for (JobStatus.Ended part : study.getAnalysesList()) {
      String report = reports.get(part.getName());
      if (report == null) {
        page.heading(part.getName()).paragraph("It has no result: " + part.getDetail() + ".");
      } else {
        page.section(part.getName(), report);
      }
    }
    return page.render();
  }

  /** How each analysis ended, under a header. */
  public static List<List<String>> analyses(JobStatus study) {
    return Stream.concat(
            Stream.of(List.of("analysis", "status")),
            study.getAnalysesList().stream().map(part -> List.of(part.getName(), part.getState())))
        .toList();
  }

  public static String json(JobStatus study, String id) {
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("format", 1);
    json.putAll(status(study.getState(), study.getDetail()));
    json.put("title", study.getTitle());
    json.put("study", id);
    json.put("submitter", study.getSubmitter());
    json.put("workers", study.getWorkersList());
    List<Map<String, Object>> analyses = new ArrayList<>();
    for (JobStatus.Ended part : study.getAnalysesList()) {
      Map<String, Object> analysis = new LinkedHashMap<>(Map.of("name", part.getName()));
      analysis.putAll(status(part.getState(), part.getDetail()));
      analyses.add(analysis);
    }
    json.put("analyses", analyses);
    return Summary.JSON.toJson(json) + "\n";
  }

  private static Map<String, Object> status(String state, String reason) {
    Map<String, Object> json = new LinkedHashMap<>(Map.of("status", state));
    if (!reason.isEmpty()) {
      json.put("reason", reason);
    }
    return json;
  }
}
