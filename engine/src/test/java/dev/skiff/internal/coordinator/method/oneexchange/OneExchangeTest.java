package dev.skiff.internal.coordinator.method.oneexchange;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.google.protobuf.ByteString;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.site.Site;
import dev.skiff.testing.Driver;
import dev.skiff.testing.PlainSite;
import dev.skiff.testing.TestModels;
import dev.skiff.v1.BatchGradient;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Sampled;
import dev.skiff.v1.Sampling;
import dev.skiff.v1.Upload;
import dev.skiff.v1.Walk;
import dev.skiff.v1.Walked;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class OneExchangeTest {
  private static final PlainSite DATA = PlainSite.random(TestModels.LINEAR, 2000, 3, 0.1, 0);

  @ParameterizedTest
  @ValueSource(strings = {"lsdsgd", "wlsdsgd"})
  void aFitFindsTheMinimumOfANoiselessQuadraticThatNoWalkCameNear(String method) {
    PlainSite site = PlainSite.random(TestModels.LINEAR, 30, 3, 0, 0);
    List<PlainSite> sites = Collections.nCopies(4, site);
    String flags = " --batch 30 --local-steps 10 --step 0.02";
    Driver fit = PlainSite.drive(method + flags, site.plan(), sites).run(9);
    Driver average = PlainSite.drive("average" + flags, site.plan(), sites).run(9);
    assertThat(fit.solution()).containsExactly(PlainSite.truth(3), within(1e-9));
    assertThat(fit.monitor().notes()).isEmpty();
    assertThat(distance(average)).isGreaterThan(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"lsdsgd", "wlsdsgd"})
  void aFitServesWorkersWithALossOfTheirOwn(String method) {
    Oracle bowl =
        (z, field) -> {
          double a = z[0] - 300;
          double b = z[1] + 2;
          field[0] = 2 * a + b;
          field[1] = a + 3 * b;
          return a * a + a * b + 1.5 * b * b - 7;
        };
    Driver driver =
        PlainSite.drive(
            method + " --local-steps 6", TrainingPlan.custom(2, true), List.of(bowl, bowl));
    assertThat(driver.run(9).solution()).containsExactly(new double[] {300, -2}, within(1e-6));
  }

  @ParameterizedTest
  @ValueSource(strings = {"average", "lsdsgd", "wlsdsgd"})
  void oneRoundWithNoFlagsComesNearTheTruth(String method) {
    Driver driver = DATA.drive(method).run(9);
    assertThat(driver.rounds()).isEqualTo(1);
    assertThat(driver.status()).isEqualTo(RunStatus.FINISHED);
    assertThat(distance(driver)).isLessThan(method.equals("lsdsgd") ? 0.1 : 0.03);
  }

  @Test
  void weighingByVarianceBeatsThePlainFitWhereLabelsAreClean() {
    String flags = " --local-steps 100 --step 0.02 --batch 10";
    assertThat(medianDistance("wlsdsgd" + flags))
        .isLessThan(medianDistance("lsdsgd" + flags))
        .isLessThan(medianDistance("average" + flags));
  }

  @Test
  void theAverageWeighsSitesByTheirRows() {
    TrainingPlan plan = TestModels.plan(TestModels.LINEAR, 0, 0);
    PlainSite one = new PlainSite(plan, new double[1][0], new double[] {8});
    PlainSite three = new PlainSite(plan, new double[3][0], new double[] {0, 0, 0});
    Driver driver = PlainSite.drive("average", plan, List.of(one, three)).run(9);
    assertThat(driver.solution()).containsExactly(new double[] {2}, within(1e-12));
  }

  @Test
  void anUploadSurvivesARestartAndTheOrderOfArrivalChangesNothing() {
    String command = "wlsdsgd --local-steps 50";
    Driver driver = DATA.drive(command);
    assertThat(driver.running()).isTrue();
    Site last = Driver.site(DATA.split(3).get(2), DATA.plan(), "w0002");
    driver.round().accept(2, last.answer(driver.round().instruction(2)).build());
    driver.restart(true);
    assertThat(driver.round().instruction(2)).isNull();
    assertThat(driver.run(9).solution()).isEqualTo(DATA.drive(command).run(9).solution());
  }

  @Test
  void theAverageStandsInWhenTooFewSitesRemain() {
    String flags = " --local-steps 5 --step 0.1";
    Driver driver = DATA.drive("lsdsgd" + flags);
    assertThat(driver.running()).isTrue();
    List<PlainSite> rest = DATA.split(3).subList(0, 2);
    driver.replaceSites(rest).run(9);
    Driver average = PlainSite.drive("average" + flags, DATA.plan(), rest).run(9);
    assertThat(driver.solution()).isEqualTo(average.solution());
    assertThat(driver.monitor().notes()).singleElement().asString().contains("too few sites");
  }

  @Test
  void aSiteAnswersARepeatedWalkFromMemory() {
    int[] evaluations = {0};
    Oracle counted =
        (z, field) -> {
          evaluations[0]++;
          return DATA.evaluate(z, field);
        };
    Site site = Driver.site(counted, TrainingPlan.custom(4, true), "a");
    Upload first = site.answer(walk(20, 1)).build();
    assertThat(site.answer(walk(20, 1)).build()).isEqualTo(first);
    assertThat(evaluations[0]).isEqualTo(20);
    site.answer(walk(20, 2));
    assertThat(evaluations[0]).isEqualTo(40);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, -1, 1_000_000, Integer.MAX_VALUE})
  void aSiteRefusesAWalkOfAbsurdLength(int steps) {
    assertThatThrownBy(() -> Driver.site(DATA, DATA.plan(), "a").answer(walk(steps, 1)))
        .isInstanceOf(MalformedException.class);
  }

  @ParameterizedTest
  @ValueSource(strings = {"average --step 50", "lsdsgd --step 3 --local-steps 20"})
  void aStepTooLargeDiverges(String command) {
    Driver driver = DATA.drive(command).run(9);
    assertThat(driver.status()).isEqualTo(RunStatus.DIVERGED);
    assertThat(driver.monitor().verdict().reason()).contains("w0000", "--step");
  }

  @Test
  void aMalformedUploadIsRefusedAndLeavesNoTrace() {
    Driver driver = DATA.drive("wlsdsgd --local-steps 10");
    assertThat(driver.running()).isTrue();
    byte[] point = new byte[32];
    for (Sampled.Builder answer :
        List.of(
            walked(new byte[24], trail(0)),
            walked(point, new byte[8]),
            walked(point, trail(Double.NaN)),
            walked(point, trail(-1)),
            Sampled.newBuilder()
                .setBatchGradient(
                    BatchGradient.newBuilder().setGradient(ByteString.copyFrom(point))))) {
      Upload bad = Upload.newBuilder().setSampled(answer).build();
      assertThatThrownBy(() -> driver.round().accept(0, bad))
          .isInstanceOf(MalformedException.class);
      assertThat(driver.round().instruction(0)).isNotNull();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "lsdsgd --local-steps 4, 3, --local-steps 5 or more",
    "lsdsgd --local-steps 1000000, 3, too many points",
    "wlsdsgd --batch 1, 3, one row has none",
    "lsdsgd, 40, --method average",
    "average --local-steps 20000000, 3, at most 10000000"
  })
  void aJobThatDoesNotFitIsToldWhatWould(String command, int features, String advice) {
    PlainSite data = PlainSite.random(TestModels.LINEAR, 20, features, 0, 0);
    assertThatThrownBy(() -> data.drive(command).run(1))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(advice);
  }

  private static byte[] trail(double variance) {
    double[] values = new double[60];
    values[59] = variance;
    return Float64.pack(values);
  }

  private static Instruction walk(int steps, long counter) {
    Walk.Builder walk =
        Walk.newBuilder()
            .setPoint(Packing.pack(new double[4]))
            .setSteps(steps)
            .setBatch(4)
            .setStep(0.1)
            .setSeed(1)
            .setCounter(counter)
            .setTrail(Walk.Trail.TRAIL_LOSSES);
    return Instruction.newBuilder().setSampling(Sampling.newBuilder().setWalk(walk)).build();
  }

  private static Sampled.Builder walked(byte[] point, byte[] trail) {
    return Sampled.newBuilder()
        .setWalked(
            Walked.newBuilder()
                .setPoint(ByteString.copyFrom(point))
                .setTrail(ByteString.copyFrom(trail)));
  }

  private static double medianDistance(String command) {
    double[] distances =
        IntStream.range(0, 21)
            .mapToDouble(seed -> distance(DATA.drive(command).seed(seed).run(9)))
            .toArray();
    Arrays.sort(distances);
    return distances[10];
  }

  private static double distance(Driver driver) {
    double[] truth = PlainSite.truth(3);
    return Math.sqrt(
        IntStream.range(0, 4).mapToDouble(j -> Math.pow(driver.solution()[j] - truth[j], 2)).sum());
  }
}
