package dev.skiff.privacy;

import static dev.skiff.privacy.DirectCoordinator.configuring;
import static dev.skiff.privacy.DirectCoordinator.describing;
import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.RowWeighting;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.protocol.StatisticMessages;
import dev.skiff.internal.protocol.StoredModels;
import dev.skiff.internal.statistic.LabelSums;
import dev.skiff.internal.statistic.TermRows;
import dev.skiff.v1.Assess;
import dev.skiff.v1.Epoch;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A coordinator chooses the model of an evaluation, or the weights and trees of a job, to learn
 * more than the site's policy has judged.
 */
class ChosenModelsTest {
  private static final DataFlags LOGISTIC = Clinics.job("logistic").with(JobFlags.L2, null);

  @TempDir Path folder;
  private DirectCoordinator hub;
  private long job;

  @BeforeEach
  void start() throws IOException {
    hub = new DirectCoordinator(Policy.STANDARD, Clinics.files(folder, 200));
  }

  @AfterEach
  void stop() {
    hub.close();
  }

  /**
   * The answer to the plan of a job with these flags, which evaluates a model of the other ones.
   */
  private Upload evaluate(DataFlags flags, DataFlags ofModel) {
    TrainingPlan plan = hub.plan(ofModel);
    DataFlags evaluating =
        flags.with(JobFlags.EVALUATE, StoredModels.pack(plan, new double[plan.dimension()]));
    assertThat(hub.ask("a", describing(++job, evaluating)).hasFailure()).isFalse();
    return hub.ask("a", configuring(PlanMessages.toProto(StoredModels.unpack(evaluating).plan())));
  }

  @Test
  void anEvaluatedModelMayReadOnlyWhatThePolicyHasJudged() {
    DataFlags number = Clinics.job("linear");
    Map.of(
            "label",
                evaluate(
                    number,
                    number.with(JobFlags.LABEL, "salary").with(JobFlags.COLUMNS, List.of("age"))),
            "model", evaluate(number.with(JobFlags.MODEL, null), number),
            "columns", evaluate(LOGISTIC, LOGISTIC.with(JobFlags.COLUMNS, List.of("age", "ward"))),
            "interactions",
                evaluate(LOGISTIC, LOGISTIC.with(JobFlags.INTERACT, List.of("age:weight"))))
        .forEach(
            (part, answer) ->
                assertThat(answer.getFailure().getMessage()).contains("in its " + part + ";"));
  }

  @Test
  void anEvaluationGivesOnlyTheScoresOfItsOwnModel() {
    assertThat(evaluate(LOGISTIC, LOGISTIC).hasReady()).isTrue();
    assertThat(
            hub.ask("a", Instruction.newBuilder().setAssess(Assess.getDefaultInstance()))
                .hasScore())
        .isTrue();
    for (Instruction.Builder other :
        List.of(
            Instruction.newBuilder()
                .setAssess(Assess.newBuilder().setPoint(Packing.pack(new double[4]))),
            Instruction.newBuilder().setEpoch(Epoch.getDefaultInstance()),
            Instruction.newBuilder().setStatistic(StatisticMessages.toProto(new TermRows())))) {
      assertThat(hub.ask("a", other).hasFailure()).isTrue();
    }
  }

  @Test
  void aPlainJobTakesNoWeightsFoldsOrSumsOfTrees() {
    TrainingPlan plan = hub.openJob(++job, LOGISTIC);
    Map.of(
            "weights of classes",
            new RowWeighting(List.of(1e-300, 1.0), 0, 0),
            "folds",
            RowWeighting.NONE.withFold(100, 0))
        .forEach(
            (part, weighting) ->
                assertThat(
                        hub.ask(
                                "a",
                                configuring(PlanMessages.toProto(plan.with(plan.l2(), weighting))))
                            .getFailure()
                            .getMessage())
                    .contains("in its " + part + ";"));
    assertThat(
            hub.ask(
                    "a",
                    Instruction.newBuilder()
                        .setStatistic(StatisticMessages.toProto(new LabelSums())))
                .getFailure()
                .getMessage())
        .contains("does not follow from the job's options");
  }
}
