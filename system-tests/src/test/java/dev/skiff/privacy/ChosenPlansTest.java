package dev.skiff.privacy;

import static dev.skiff.privacy.DirectCoordinator.beginning;
import static dev.skiff.privacy.DirectCoordinator.configuring;
import static dev.skiff.privacy.DirectCoordinator.describing;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.protocol.StatisticMessages;
import dev.skiff.internal.statistic.EventCounts;
import dev.skiff.internal.statistic.GroupMoments;
import dev.skiff.internal.statistic.RiskSums;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.TimedInformation;
import dev.skiff.internal.statistic.ValueBins;
import dev.skiff.v1.ModelKind;
import dev.skiff.v1.Plan;
import dev.skiff.v1.SumRequest;
import dev.skiff.v1.Upload;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A coordinator sends plans and options that it should not. */
class ChosenPlansTest {
  private static final DataFlags LINEAR = Clinics.job("linear");
  private static final DataFlags LOGISTIC = Clinics.job("logistic");
  private static final DataFlags WITH_WARD =
      LOGISTIC.with(JobFlags.COLUMNS, List.of("age", "weight", "ward"));

  @TempDir Path folder;
  private DirectCoordinator hub;
  private long job;

  @AfterEach
  void stop() {
    hub.close();
  }

  private void start(Policy policy) throws IOException {
    hub = new DirectCoordinator(policy, Clinics.files(folder, 200, 170, 140));
  }

  /** The Hessian's diagonal entry for a site's own intercept is that site's share of the rows. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void siteEffectsDoNotShowEachSitesRows(boolean underPolicy) throws IOException {
    start(underPolicy ? Policy.STANDARD : null);
    hub.beginSecurely(1, LINEAR);
    List<Upload> answers =
        hub.askAll(configuring(plan(LINEAR.with(JobFlags.SITE_EFFECTS, true)).build()));
    SumRequest.Builder request =
        SumRequest.newBuilder()
            .setCurvature(SumRequest.Curvature.getDefaultInstance())
            .setTotalRows(510)
            .setSpacing(Scale.atLeast(1e-9))
            .setBits(40);
    double[] diagonal = new double[7];
    hub.sum(request, 0, diagonal.length).ifPresent(total -> total.read(diagonal, diagonal));

    assertThat(Arrays.stream(diagonal, 3, 6).mapToObj(share -> Math.round(510 * share)))
        .doesNotContain(200L, 170L, 140L);
    assertThat(answers)
        .allMatch(answer -> answer.getFailure().getMessage().contains("in its site effects"));
  }

  private Plan.Builder plan(DataFlags flags) {
    return PlanMessages.toProto(hub.plan(flags)).toBuilder();
  }

  /** A new secure job accepts the honest plan, and another refuses this one for the named part. */
  private void assertRefused(String part, DataFlags flags, Plan.Builder plan) {
    hub.ask("a", beginning(++job, flags));
    assertThat(hub.ask("a", configuring(plan(flags).build())).hasReady()).as(part).isTrue();
    hub.ask("a", beginning(++job, flags));
    assertThat(hub.ask("a", configuring(plan.build())).getFailure().getMessage())
        .contains("in its " + part + ";");
  }

  private void assertEditRefused(String part, DataFlags flags, Consumer<Plan.Builder> edit) {
    Plan.Builder plan = plan(flags);
    edit.accept(plan);
    assertRefused(part, flags, plan);
  }

  @Test
  void aSecureJobWithNoPolicyRefusesThePlanOfOtherOptions() throws IOException {
    start(null);
    DataFlags byWard = LOGISTIC.with(JobFlags.LABEL, "ward");
    DataFlags study = LINEAR.with(JobFlags.INFERENCE, true);
    DataFlags network = LOGISTIC.with(JobFlags.MODEL, NetworkModel.MLP);
    DataFlags poisson = Clinics.job("poisson").with(JobFlags.COLUMNS, List.of("age", "weight"));
    assertRefused("model", LINEAR, plan(Clinics.job("poisson")));
    assertRefused("model", LOGISTIC.with(JobFlags.MODEL, null), plan(network));
    assertRefused("hidden layers", network, plan(network.with(JobFlags.HIDDEN, List.of(500))));
    assertRefused("penalty", LINEAR, plan(LINEAR.with(JobFlags.L2, 1e9)));
    assertRefused("scaling", LINEAR, plan(LINEAR.with(JobFlags.STANDARDIZE, false)));
    assertRefused("inference", LINEAR, plan(study));
    assertRefused("inference", study, plan(LINEAR));
    assertRefused("columns", LOGISTIC, plan(WITH_WARD));
    assertRefused("columns", Clinics.job("poisson"), plan(poisson));
    assertRefused("weights", poisson, plan(poisson.with(JobFlags.WEIGHTS, "salary")));
    assertRefused("weights", poisson.with(JobFlags.WEIGHTS, "salary"), plan(poisson));
    assertRefused("times or exposures", poisson, plan(poisson.with(JobFlags.EXPOSURE, "salary")));
    assertRefused(
        "interactions", LINEAR, plan(LINEAR.with(JobFlags.INTERACT, List.of("age:salary"))));
    assertRefused(
        "positive classes",
        byWard.with(JobFlags.POSITIVE, List.of("east")),
        plan(byWard.with(JobFlags.POSITIVE, List.of("west"))));
    assertEditRefused("model", LOGISTIC, plan -> plan.setModel(ModelKind.MODEL_KIND_HINGE));
    assertEditRefused(
        "label", LINEAR, plan -> plan.getSchemaBuilder().getTargetBuilder().setName("age"));
    assertEditRefused(
        "classes", LOGISTIC, plan -> plan.getSchemaBuilder().getTargetBuilder().setClasses(0, "x"));
    assertEditRefused(
        "columns",
        WITH_WARD,
        plan -> plan.getSchemaBuilder().getInputsBuilder(2).setLevels(0, "x"));
    // As a level, one salary would be a feature of one row.
    assertEditRefused(
        "columns",
        LINEAR,
        plan ->
            plan.getSchemaBuilder()
                .getInputsBuilder(2)
                .clearMean()
                .clearDeviation()
                .addLevels("50000"));
  }

  @Test
  void anOpenJobUnderAPolicyIsHeldToItsFirstOptions() throws IOException {
    start(Policy.STANDARD);
    DataFlags other = LINEAR.with(JobFlags.SITE_EFFECTS, true);
    hub.openJob(1, LINEAR);
    hub.ask("a", describing(1, other));
    assertThat(hub.ask("a", configuring(plan(other).build())).getFailure().getMessage())
        .contains("in its site effects");

    // A site that joins late changes the pooled means.
    Plan.Builder later = plan(LINEAR);
    later.getSchemaBuilder().getInputsBuilder(0).setMean(51);
    assertThat(hub.ask("a", configuring(later.build())).hasReady()).isTrue();
  }

  @Test
  void theFirstPlanOfASecureJobIsItsLast() throws IOException {
    start(null);
    hub.secureJob(1, LINEAR);
    hub.secureJob(1, LINEAR);
    Plan.Builder later = plan(LINEAR);
    later.getSchemaBuilder().getInputsBuilder(0).setMean(51);
    assertThat(hub.ask("a", configuring(later.build())).getFailure().getMessage())
        .contains("plan of a secure job has changed");
  }

  @Test
  void theKnotsOfASecureJobAreSetOnce() throws IOException {
    start(null);
    TrainingPlan first =
        hub.secureJob(1, DataFlags.of(null).with(JobFlags.FORMULA, "salary ~ ns(age, df = 2)"));
    Function<Double, Upload> withKnot =
        knot ->
            hub.ask(
                "a",
                configuring(
                    PlanMessages.toProto(first.withKnots(List.of(List.of(35.0, knot, 65.0))))));

    assertThat(withKnot.apply(50.0).hasReady()).isTrue();
    assertThat(hub.ask("a", configuring(PlanMessages.toProto(first))).hasReady()).isTrue();
    assertThat(withKnot.apply(51.0).getFailure().getMessage())
        .contains("plan of a secure job has changed");
  }

  @Test
  void aSecureJobAnswersOnlyTheStatisticsOfItsFlags() throws IOException {
    start(null);
    DataFlags flags =
        DataFlags.of(null)
            .with(JobFlags.FORMULA, "Surv(age, salary > 50000) ~ weight")
            .with(JobFlags.TIME_STEP, 10.0);
    double[] none = {};
    for (Statistic statistic :
        List.of(
            new EventCounts(-1, 0.01, 0),
            new RiskSums(new double[2], none, 0.01, 1, new double[1]),
            new TimedInformation(new double[2], 1),
            new GroupMoments(-1),
            new ValueBins(-1, 0, new double[1], none))) {
      hub.secureJob(++job, flags);
      SumRequest.Builder request =
          SumRequest.newBuilder().setStatistic(StatisticMessages.toProto(statistic));

      assertThat(hub.ask("a", DirectCoordinator.masked(request)).getFailure().getMessage())
          .contains(statistic.name() + " does not follow from the job's options");
    }
  }

  @Test
  void aSiteRefusesTheOptionsThatTheCoordinatorDoes() throws IOException {
    start(null);
    for (DataFlags flags :
        List.of(
            LINEAR.with(JobFlags.SITE_EFFECTS, true),
            LINEAR.with(JobFlags.WEIGHTS, "visits"),
            LINEAR.with(JobFlags.EXPOSURE, "salary"),
            LINEAR.with(JobFlags.TIME, "salary"),
            LINEAR.with(JobFlags.ROBUST, true),
            LINEAR.with(JobFlags.INFERENCE, true).with(JobFlags.L2, 1.0),
            Clinics.job("cox"),
            Clinics.job("hinge").with(JobFlags.WEIGHTS, "salary"),
            Clinics.job("mlp").with(JobFlags.INTERACT, List.of("age:salary")))) {
      assertThatThrownBy(JobSpec.of(flags, "auto", Map.of("secure", "true"), 3)::check)
          .isInstanceOf(BadInputException.class);
      assertThat(hub.ask("a", beginning(++job, flags)).getFailure().getMessage())
          .as("%s", flags.byName())
          .contains("check the coordinator");
    }
  }
}
