package dev.skiff.internal.cli;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.privacy.CodebookPlan;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.data.CodebookEntry;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.gate.MemoryLedger;
import dev.skiff.internal.gate.PrivacyBudget;
import dev.skiff.internal.gate.PrivateJobRules;
import dev.skiff.internal.gate.Request;
import dev.skiff.internal.gate.SiteTable;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.privacy.Accounting;
import dev.skiff.internal.privacy.CodedRows;
import dev.skiff.internal.privacy.RowCoder;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.v1.Configure;
import dev.skiff.v1.Describe;
import dev.skiff.v1.Instruction;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/**
 * What {@code skiff check} says of a private job. A worker is silent about cells that do not fit
 * the codebook, so this is where a site finds them.
 */
record PrivateCheck(JobSpec job, Policy policy) {
  private static final String NAME = "this site";

  /** The lines to print; a {@link BadInputException} if the site would refuse the job. */
  List<String> lines(Source source) {
    DataFlags flags = job.data();
    TrainingPlan plan = CodebookPlan.of(flags, List.of(NAME));
    admit(plan);
    List<String> lines = new ArrayList<>();
    lines.add("The policy " + policy.name() + " allows this job, if the ledger has room for it.");
    lines.add(
        "It would send only sums with noise, over the columns %s, and cost rho %s of the budget."
            .formatted(
                Spelling.quote(RowCoder.sources(plan)),
                Text.number(Accounting.rho(Accounting.cost(flags)), 4)));
    source.checkForPrivateJobs();
    CodedRows coded = (CodedRows) source.openPrivately(flags, plan, NAME);
    lines.add("None of the following would leave the site.");
    lines.add("The job would use " + Text.count(coded.rows().size(), "row") + ".");
    List<String> columns = flags.get(JobFlags.CODEBOOK).columns();
    Set<String> read = ColumnNames.keys(RowCoder.sources(plan));
    lines.addAll(
        misfits(
            source, columns.stream().filter(name -> read.contains(Spelling.key(name))).toList()));
    lines.addAll(coded.remarks());
    return lines;
  }

  /**
   * What the codebook does to these columns, in all the rows and not only those that the job uses.
   */
  private List<String> misfits(Source source, List<String> columns) {
    if (columns.isEmpty()) {
      return List.of();
    }
    Codebook codebook = job.data().get(JobFlags.CODEBOOK);
    DataFlags flags =
        DataFlags.of(null)
            .with(JobFlags.DESCRIBE, columns)
            .with(JobFlags.DP_EPSILON, job.data().get(JobFlags.DP_EPSILON))
            .with(JobFlags.CODEBOOK, codebook);
    TrainingPlan plan = CodebookPlan.of(flags, List.of(NAME));
    List<double[]> rows = ((CodedRows) source.openPrivately(flags, plan, NAME)).rows();
    List<String> lines = new ArrayList<>();
    for (int j = 0; j < plan.schema().inputs().size(); j++) {
      int input = j;
      String name = plan.schema().inputs().get(j).name();
      long missing = rows.stream().filter(cells -> Double.isNaN(cells[input])).count();
      if (missing > 0) {
        lines.add(
            "In %s, %s is blank or does not fit the codebook."
                .formatted(Text.count(missing, "row"), Spelling.quote(name)));
      }
      CodebookEntry entry = codebook.find(name).orElseThrow();
      long atEnds =
          rows.stream()
              .filter(cells -> cells[input] == entry.low() || cells[input] == entry.high())
              .count();
      if (atEnds > 0 && entry.levels().isEmpty()) {
        lines.add(
            "In %s, %s is at an end of its range, or is clamped to it."
                .formatted(Text.count(atEnds, "row"), Spelling.quote(name)));
      }
    }
    return lines;
  }

  private void admit(TrainingPlan plan) {
    PrivacyBudget budget = PrivacyBudget.of(new MemoryLedger(), SiteTable.DEFAULT, policy);
    PrivateJobRules rules =
        new PrivateJobRules(
            new PrivateJobRules.PrivateTerms(NAME, policy, budget, true, new SecureRandom()),
            0,
            job.data(),
            List.of());
    for (Instruction.Builder asked :
        List.of(
            Instruction.newBuilder().setDescribe(Describe.getDefaultInstance()),
            Instruction.newBuilder()
                .setConfigure(Configure.newBuilder().setPlan(PlanMessages.toProto(plan))))) {
      rules.admit(new Request(asked.build(), null, null), job.visibility());
    }
  }
}
