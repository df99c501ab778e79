package dev.skiff.internal.cli;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.privacy.CodebookPlan;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.gate.MemoryLedger;
import dev.skiff.internal.gate.PrivacyBudget;
import dev.skiff.internal.gate.PrivateJobRules;
import dev.skiff.internal.gate.Request;
import dev.skiff.internal.gate.SiteTable;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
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
    CodedRows coded = (CodedRows) source.openPrivately(flags, plan, NAME);
    lines.add("None of the following would leave the site.");
    lines.add("The job would use " + Text.count(coded.rows().size(), "row") + ".");
    for (int j = 0; j < plan.schema().inputs().size(); j++) {
      int input = j;
      long missing = coded.rows().stream().filter(cells -> Double.isNaN(cells[input])).count();
      if (missing > 0) {
        lines.add(
            "In %s of them, %s is blank or does not fit the codebook."
                .formatted(missing, Spelling.quote(plan.schema().inputs().get(j).name())));
      }
    }
    lines.addAll(coded.remarks());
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
