package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.StudyMessages;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.gate.ApprovalRules;
import dev.skiff.internal.gate.SiteTable;
import dev.skiff.internal.gate.rows.RowAdvice;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.sources.Sources;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.v1.StudyFile;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * Tells a site's officer what a study would send from the site's own tables, and what to look out
 * for.
 */
final class StudyReview {
  /**
   * The methods whose every answer is over all of an analysis's rows, or whose batches a policy
   * bounds.
   */
  private static final List<String> METHODS = List.of("auto", "marina", "diana", "ef21");

  /** The rows that an analysis would use in one table. */
  private record UsedRows(String analysis, String table, BitSet rows) {}

  private final StudyFile study;
  private final List<JobSpec> jobs;
  private final Map<String, Source> tables;
  private final Function<String, Policy> policies;
  private final Terminal terminal;
  private final List<UsedRows> used = new ArrayList<>();

  /**
   * The site has each table that the study uses. The function gives a table's policy by its name.
   */
  StudyReview(
      StudyFile study,
      Map<String, Source> tables,
      Function<String, Policy> policies,
      Terminal terminal) {
    this.study = study;
    this.tables = tables;
    this.policies = policies;
    this.terminal = terminal;
    jobs = StudyMessages.jobs(study);
    for (int i = 0; i < jobs.size(); i++) {
      JobSpec job = jobs.get(i);
      check(
          METHODS.contains(job.method())
              && !job.methodFlags().containsKey(JobFlags.BATCH.name())
              && !(job.data().find(JobFlags.MODEL) instanceof OperatorModel),
          "the analysis %s cannot be approved; an approval covers models of rows, by the method %s with no batch"
              .formatted(
                  Spelling.quote(study.getAnalyses(i).getName()), Text.alternatives(METHODS)));
    }
  }

  void print() {
    int minGroup =
        tables.keySet().stream().map(policies).mapToInt(Policy::minGroup).max().orElseThrow();
    terminal.print(
        "Study "
            + Submissions.shortId(Submissions.studyId(study.getText()))
            + ": "
            + study.getTitle());
    terminal.print("Sites: " + String.join(", ", Submissions.sites(study)));
    for (int i = 0; i < jobs.size(); i++) {
      String name = study.getAnalyses(i).getName();
      terminal.print("");
      terminal.print("Analysis " + (i + 1) + " of " + jobs.size() + ": " + name);
      review(name, jobs.get(i)).forEach(line -> terminal.print("  " + line));
    }
    terminal.print("");
    nearlyEqualRows().forEach(terminal::print);
    terminal.print(
        "The coordinator keeps every count under %d, over all sites together, out of each analysis's results. Its own process sees them."
            .formatted(minGroup));
    terminal.print(
        "The analyst and the coordinator's admins get the results, and each site can get the models.");
    jobs.stream()
        .map(job -> job.visibility().caution)
        .filter(caution -> !caution.isEmpty())
        .distinct()
        .forEach(terminal::print);
  }

  private List<String> review(String name, JobSpec job) {
    String table = SiteTable.nameFor(job.data());
    Source source = requireNonNull(tables.get(table));
    Policy policy = policies.apply(table);
    SiteProfile.Labelled profile;
    try {
      profile = (SiteProfile.Labelled) source.describe(job.data());
    } catch (BadInputException e) {
      // Other flags for reading the file could let it run after all, and the officer would not have
      // been told what it sends.
      throw new BadInputException(
          "the analysis "
              + Spelling.quote(name)
              + " does not fit this site's data, so nothing is approved: "
              + e.getMessage());
    }
    List<String> lines = new ArrayList<>(new AnalysisDisclosure(job, profile).lines());
    RowAdvice advice = Sources.advise(source, job.data(), policy);
    int rows = advice.rows().cardinality();
    lines.add(
        "It uses " + rows + " of this site's " + Text.count(advice.rowsInFile(), "row") + ".");
    advice.findings().forEach(finding -> lines.add("Small group at this site: " + finding + "."));
    if (policy.isSmall(advice.rowsInFile() - rows)) {
      lines.add(
          "Look out: it leaves out only "
              + Text.count(advice.rowsInFile() - rows, "row")
              + " of this site.");
    }
    try {
      ApprovalRules.foresee(policy, job.data(), job.visibility(), profile);
    } catch (PolicyRefusal refusal) {
      lines.add("Even with an approval, this site would refuse it: " + refusal.getMessage() + ".");
    }
    used.add(new UsedRows(name, table, advice.rows()));
    return lines;
  }

  /**
   * Two results over nearly the same rows can show those in which they differ. Analyses of the same
   * rows are named together.
   */
  private List<String> nearlyEqualRows() {
    List<List<UsedRows>> alike =
        List.copyOf(
            used.stream()
                .collect(
                    Collectors.groupingBy(
                        one -> List.of(one.table, one.rows),
                        LinkedHashMap::new,
                        Collectors.toList()))
                .values());
    List<String> lines = new ArrayList<>();
    for (int i = 0; i < alike.size(); i++) {
      for (List<UsedRows> others : alike.subList(i + 1, alike.size())) {
        UsedRows first = alike.get(i).get(0);
        BitSet differing = (BitSet) first.rows.clone();
        differing.xor(others.get(0).rows);
        if (first.table.equals(others.get(0).table)
            && differing.cardinality()
                < Math.max(Policy.STANDARD.minGroup(), policies.apply(first.table).minGroup())) {
          lines.add(
              "Look out: at this site, the rows of %s differ from those of %s by only %s. Unless other sites' rows differ too, the results together can show %s."
                  .formatted(
                      names(alike.get(i)),
                      names(others),
                      Text.count(differing.cardinality(), "row"),
                      differing.cardinality() == 1 ? "that row" : "those rows"));
        }
      }
    }
    return lines;
  }

  private static String names(List<UsedRows> analyses) {
    return analyses.stream()
        .map(UsedRows::analysis)
        .map(Spelling::quote)
        .collect(Collectors.joining(", "));
  }
}
