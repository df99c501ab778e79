package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Tasks;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.gate.Answer;
import dev.skiff.internal.gate.PolicyRules;
import dev.skiff.internal.gate.Request;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.released.OpenVerbs;
import dev.skiff.internal.sources.Sources;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.v1.Batch;
import dev.skiff.v1.Configure;
import dev.skiff.v1.Describe;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Sampling;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "check",
    header = "Show what a job would send from a site, and what its policy would refuse.",
    customSynopsis = "skiff check --data FILE [--policy standard|strict|private|FILE] [JOB FLAGS]",
    description = "It connects to nothing. The exit status is 2 if the job would be refused.%n",
    sortOptions = false)
final class CheckCommand implements Callable<Integer> {
  /** A secure job needs so many sites, and the others do not matter here. */
  private static final int SITES = MaskedTotal.FEWEST_SITES;

  private static final String NAME = "this site";

  @ParentCommand Main main;

  @Option(names = "--data", paramLabel = "FILE", description = "The site's table or LIBSVM file.")
  @Nullable Path data;

  @Option(names = "--validation", paramLabel = "FILE", description = "Rows to score the model on.")
  @Nullable Path validation;

  @Mixin SharedLevelsOption sharedLevels;

  @Mixin ReadFlags reading;
  @Mixin PolicyOption policyOption;
  @Mixin JobOptions jobOptions;

  @Override
  public Integer call() {
    if (data == null) {
      throw new BadInputException("give --data FILE");
    }
    JobSpec job = jobOptions.toJob(SITES);
    job.check();
    Policy policy =
        Objects.requireNonNullElse(
            policyOption.read(), job.data().isPrivate() ? Policy.PRIVATE : Policy.STANDARD);
    if (job.data().isPrivate()) {
      new PrivateCheck(job, policy)
          .lines(Sources.reading(Sources.file(data, null), none -> reading.options()))
          .forEach(main.terminal::print);
      return ExitStatus.DONE;
    }
    if (policy.servesOnlyPrivateJobs()) {
      throw Policy.onlyPrivateRefusal();
    }
    check(
        !policy.requests().approvedOnly(),
        "the policy "
            + policy.name()
            + " serves only approved studies; read one with skiff approve");
    Source source =
        Sources.sharingLevels(
                Sources.reading(Sources.file(data, validation), none -> reading.options()),
                sharedLevels.columns)
            .under(policy);
    SiteProfile profile;
    List<String> sums = new ArrayList<>();
    try {
      profile = describe(job, source, new PolicyRules(policy, NAME), sums);
    } catch (PolicyRefusal refusal) {
      main.terminal.print(
          "This site would refuse the job, and send only this message: " + refusal.getMessage());
      throw new BadInputException("the policy " + policy.name() + " would refuse this job");
    }
    main.terminal.print("The policy " + policy.name() + " allows this job.");
    new JobDisclosure(job, policy, profile, sums).lines().forEach(main.terminal::print);
    return ExitStatus.DONE;
  }

  /**
   * Puts to the rules what a worker would be asked, as far as one site alone can tell, and lists
   * the fields of any statistics.
   */
  private static SiteProfile describe(
      JobSpec job, Source source, PolicyRules rules, List<String> sums) {
    Instruction describe =
        Instruction.newBuilder()
            .setDescribe(Describe.newBuilder().setOptions(DataMessages.toProto(job.data())))
            .build();
    Consumer<Instruction> admit =
        asked -> rules.admit(new Request(asked, null, null), job.visibility());
    admit.accept(describe);
    SiteProfile profile = source.describe(job.data());
    rules.release(new Answer.Described(profile));
    int batch = new MethodFlags(job.methodFlags()).count("batch").orElse(0);
    admit.accept(
        Instruction.newBuilder()
            .setSampling(Sampling.newBuilder().setBatch(Batch.newBuilder().setSize(batch)))
            .build());
    try {
      TrainingPlan plan = Agreement.reach(job.data(), new TreeMap<>(Map.of(NAME, profile)));
      admit.accept(
          Instruction.newBuilder()
              .setConfigure(Configure.newBuilder().setPlan(PlanMessages.toProto(plan)))
              .build());
      for (Statistic statistic : Tasks.statistics(job.data(), plan)) {
        rules.admit(
            new Request(OpenVerbs.instruction(statistic), statistic, null), job.visibility());
        statistic
            .layout(plan)
            .fields()
            .forEach(field -> sums.add(statistic.name() + "." + field.name()));
      }
    } catch (PolicyRefusal refusal) {
      throw refusal;
    } catch (BadInputException e) {
      // Only all the sites together decide the plan, for this one may have just one class.
    }
    return profile;
  }
}
