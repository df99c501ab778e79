package dev.skiff.internal.coordinator.method.stochastic;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.OpenAggregator;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.method.nonsmooth.HingeDual;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.testing.Driver;
import dev.skiff.testing.PlainSite;
import dev.skiff.testing.TestModels;
import dev.skiff.v1.BatchGradient;
import dev.skiff.v1.Sampled;
import dev.skiff.v1.Scales;
import dev.skiff.v1.Upload;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code sgd} and {@code fedavg}. */
class StochasticTest {
  private static final PlainSite CLEAN = PlainSite.random(TestModels.LINEAR, 600, 4, 0, 0);
  private static final PlainSite HINGE = PlainSite.random(TestModels.HINGE, 400, 4, 1.5, 1e-2);

  @ParameterizedTest
  @ValueSource(strings = {"sgd", "sgd --batch 1", "fedavg", "fedavg --batch 1"})
  void aNoiselessRegressionConvergesWithNoStepGiven(String command) {
    Driver driver = CLEAN.drive(command).run(9000);
    assertThat(driver.status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(driver.solution()).containsExactly(PlainSite.truth(4), within(1e-5));
  }

  @ParameterizedTest
  @ValueSource(strings = {"sgd --batch 16", "fedavg --local-steps 10"})
  void aNoisyRunEndsByItselfNearTheOptimum(String command) {
    Driver driver = HINGE.drive(command).run(9000);
    assertThat(driver.status()).isEqualTo(RunStatus.FINISHED);
    assertThat(HINGE.objective(driver.solution()))
        .isCloseTo(HingeDual.lowerBound(HINGE), within(1e-3))
        .isCloseTo(driver.monitor().best().objective(), within(1e-12));
  }

  @ParameterizedTest
  @ValueSource(strings = {"sgd --batch 600", "fedavg --batch 600 --local-steps 1"})
  void onAllRowsBothAreGradientDescent(String command) {
    double[] z = new double[5];
    double[] gradient = new double[5];
    for (int step = 0; step < 7; step++) {
      CLEAN.evaluate(z, gradient);
      VectorMath.add(z, -0.1, gradient);
    }
    Driver driver = CLEAN.drive(command + " --step 0.1").run(1 + 7).conclude();
    assertThat(driver.solution()).containsExactly(z, within(1e-13));
  }

  @Test
  void sharesAddUpToTheBatchAndFollowTheRowsOnAverage() {
    Cohort cohort = new Cohort(List.of("a", "b", "c"), new long[] {5, 70, 25});
    double[] mean = new double[3];
    for (int i = 0; i < 1000; i++) {
      int[] shares = cohort.deal(6, (i + 0.5) / 1000);
      assertThat(Arrays.stream(shares).sum()).isEqualTo(6);
      Arrays.setAll(mean, j -> mean[j] + shares[j] / 1000.0);
    }
    assertThat(mean).containsExactly(new double[] {0.3, 4.2, 1.5}, within(1e-9));
  }

  @Test
  void aBatchThatShowsARowIsPointedOut() {
    assertThat(HINGE.drive("sgd --batch 4").run(5).monitor().notes())
        .contains(OpenAggregator.ONE_ROW_BATCH);
    assertThat(HINGE.drive("sgd --batch 40").run(5).monitor().notes()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"sgd --batch 8", "fedavg --local-steps 3"})
  void crashesChangeNothing(String command) {
    Driver crashed = HINGE.drive(command).runWithCrashes(400, 0.2, new Random(1));
    Driver calm = HINGE.drive(command).run(crashed.rounds());
    assertThat(crashed.conclude().solution()).isEqualTo(calm.conclude().solution());
  }

  @ParameterizedTest
  @ValueSource(strings = {"sgd --step 9", "sgd --step 1e308", "fedavg --step 1e9"})
  void aStepTooLargeDivergesAndKeepsTheBestModel(String command) {
    Driver driver = CLEAN.drive(command).run(9000);
    assertThat(driver.status()).isEqualTo(RunStatus.DIVERGED);
    assertThat(driver.solution()).containsOnly(0);
  }

  @Test
  void soDoesOneThatNeverOverflows() {
    Driver driver = HINGE.drive("sgd --batch 8 --step 100").run(100).conclude();
    assertThat(driver.status()).isEqualTo(RunStatus.DIVERGED);
  }

  @Test
  void malformedAnswersAreRefused() {
    refuses(scales(0, 1), Sampled::hasScales);
    refuses(scales(1, Double.NaN), Sampled::hasScales);
    refuses(scales(1, 1), Sampled::hasBatchGradient);
    refuses(gradient(new double[4], 0), Sampled::hasBatchGradient);
    refuses(gradient(new double[5], Double.NaN), Sampled::hasBatchGradient);
    refuses(
        gradient(new double[] {0, 0, 0, 0, Double.POSITIVE_INFINITY}, 0),
        Sampled::hasBatchGradient);
  }

  private static Sampled.Builder scales(double smoothness, double meanSquare) {
    return Sampled.newBuilder()
        .setScales(
            Scales.newBuilder()
                .setSmoothness(smoothness)
                .setMeanSquare(meanSquare)
                .setGreatestSquare(1));
  }

  private static Sampled.Builder gradient(double[] gradient, double loss) {
    return Sampled.newBuilder()
        .setBatchGradient(
            BatchGradient.newBuilder().setGradient(Packing.pack(gradient)).setLoss(loss));
  }

  private static void refuses(Sampled.Builder bad, Predicate<Sampled> inPlaceOf) {
    Driver driver =
        CLEAN
            .drive("sgd")
            .tamper(
                reply ->
                    inPlaceOf.test(reply.getSampled())
                        ? Upload.newBuilder().setSampled(bad).build()
                        : reply);
    assertThatThrownBy(() -> driver.run(5)).isInstanceOf(MalformedException.class);
  }

  @ParameterizedTest
  @ValueSource(strings = {"sgd", "fedavg", "average", "lsdsgd", "wlsdsgd", "ellipsoid"})
  void noneTakesASaddleProblemOrDrawsRowsThatAreNotThere(String method) {
    assertThatThrownBy(() -> PlainSite.drive(method, TrainingPlan.affine(5), List.of(CLEAN)).run(1))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("saddle", "--method auto");
    TrainingPlan custom = TrainingPlan.custom(5, true);
    assertThatThrownBy(() -> PlainSite.drive(method + " --batch 8", custom, List.of(CLEAN)).run(1))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("none to draw");
  }
}
