package dev.skiff.internal.coordinator.method.nonsmooth;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.testing.Driver;
import dev.skiff.testing.PlainSite;
import dev.skiff.testing.TestModels;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The ellipsoid method, and the other half of {@code auto} for hinge. */
class CuttingPlanesTest {
  private static final PlainSite HINGE = PlainSite.random(TestModels.HINGE, 400, 4, 1.5, 1e-2);
  private static final double LEAST = HingeDual.lowerBound(HINGE);

  @ParameterizedTest
  @CsvSource({
    "ellipsoid --radius 10, 200, 5, 1.5, 1e-2, radius 10",
    "auto, 200, 5, 1.5, 1e-2, within radius",
    "auto, 40, 3, 0, 1e-4, within radius",
    "auto, 300, 30, 3, 1e-2, duality gap is",
    "auto, 60, 150, 1, 1e-4, duality gap is"
  })
  void theHingeMatchesAnIndependentSolver(
      String command, int rows, int features, double noise, double l2, String ending) {
    PlainSite data = PlainSite.random(TestModels.HINGE, rows, features, noise, l2);
    Driver driver = data.drive(command).run(20_000);
    double least = HingeDual.lowerBound(data);
    assertThat(driver.status()).isEqualTo(RunStatus.FINISHED);
    assertThat(driver.monitor().verdict().reason()).contains(ending).doesNotContain("still");
    assertThat(data.objective(driver.solution()))
        .isBetween(least, least * (1 + 1e-5))
        .isCloseTo(driver.monitor().best().objective(), within(1e-12));
  }

  @Test
  void oneCoefficientTakesAFewDozenRounds() {
    Driver driver = towards(new double[] {Math.PI}, "ellipsoid --radius 100").run(40);
    assertThat(driver.solution()[0]).isCloseTo(Math.PI, within(1e-5));
    assertThat(driver.status()).isEqualTo(RunStatus.FINISHED);
  }

  @Test
  void aSubgradientOfZeroEndsTheRun() {
    Driver driver = towards(new double[2], "ellipsoid").run(9);
    assertThat(driver.status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(driver.rounds()).isEqualTo(1);
  }

  @Test
  void anOptimumOutsideTheBallGivesItsProjectionAndAWarning() {
    Driver driver = towards(new double[] {30, -40, 0}, "ellipsoid --radius 5 --epsilon 1e-11");
    assertThat(driver.run(5000).solution()).containsExactly(new double[] {3, -4, 0}, within(1e-4));
    assertThat(VectorMath.norm(driver.solution())).isLessThanOrEqualTo(5);
    assertThat(driver.monitor().notes()).singleElement().asString().contains("raise --radius");
  }

  @Test
  void theBallGrowsUntilItHoldsTheOptimum() {
    Oracle valley =
        (z, field) -> {
          field[0] = Math.signum(z[0] - 1);
          field[1] = 1e-5 * Math.signum(z[1] - 5e4);
          return 1 + Math.abs(z[0] - 1) + 1e-5 * Math.abs(z[1] - 5e4);
        };
    Driver driver =
        PlainSite.drive("ellipsoid", TrainingPlan.custom(2, true), List.of(valley)).run(5000);
    assertThat(driver.monitor().best().objective()).isCloseTo(1, within(1e-6));
    assertThat(driver.monitor().notes()).isEmpty();
  }

  @Test
  void anAccuracyBeyondFloat64StillEnds() {
    Driver driver = HINGE.drive("ellipsoid --epsilon 1e-300").run(20_000);
    assertThat(driver.status()).isEqualTo(RunStatus.FINISHED);
    assertThat(HINGE.objective(driver.solution())).isCloseTo(LEAST, within(1e-7));
  }

  @Test
  void batchesComeNearTheOptimumAndTheReportedObjectiveIsExact() {
    Driver driver = HINGE.drive("ellipsoid --radius 10 --batch 200").run(5000);
    assertThat(driver.status()).isEqualTo(RunStatus.FINISHED);
    assertThat(HINGE.objective(driver.solution()))
        .isCloseTo(LEAST, within(5e-3))
        .isCloseTo(driver.monitor().best().objective(), within(1e-12));
  }

  @Test
  void theTheoremGivesItsStepsAndBatch() {
    // N = ⌈200 ln(2·5/0.01)⌉ and r = ⌈(2·0.1·2·(√2 + √(6 ln(1382/0.05)))/0.01)²⌉, by calculator.
    EllipsoidBounds bounds = new EllipsoidBounds(10, 1, 5, 0.1);
    assertThat(bounds.steps(0.01)).isEqualTo(1382);
    assertThat(bounds.batch(0.01, 0.05)).isEqualTo(136_830);
  }

  /** With N = 310, r = ⌈(2 · 0.004 · 10 · (√2 + √(6 ln 3100)) / 0.05)²⌉ = 179. */
  @ParameterizedTest
  @CsvSource({"'', all rows", "' --noise 0.004', 310 steps with batches of 179"})
  void epsilonAndBetaSetTheRun(String noise, String note) {
    Driver driver = HINGE.drive("ellipsoid --radius 5 --epsilon 0.05 --beta 0.1" + noise).run(999);
    assertThat(driver.status()).isEqualTo(RunStatus.FINISHED);
    assertThat(driver.monitor().notes()).singleElement().asString().contains("steps", note);
    assertThat(HINGE.objective(driver.solution())).isCloseTo(LEAST, within(0.05));
  }

  @ParameterizedTest
  @ValueSource(strings = {"ellipsoid", "ellipsoid --batch 100"})
  void crashesChangeNothing(String command) {
    Driver crashed = HINGE.drive(command).runWithCrashes(20_000, 0.2, new Random(1));
    assertThat(crashed.status()).isEqualTo(RunStatus.FINISHED);
    assertThat(crashed.solution()).isEqualTo(HINGE.drive(command).run(20_000).solution());
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 25})
  void otherSitesAndCrashesStillGiveTheirOptimum(int features) {
    PlainSite data = PlainSite.random(TestModels.HINGE, 300, features, 3, 1e-1);
    PlainSite rest = data.split(2).get(0);
    Driver driver = data.drive("auto").run(40).replaceSites(List.of(rest));
    driver.runWithCrashes(20_000, 0.02, new Random(2));
    assertThat(rest.objective(driver.solution()) / HingeDual.lowerBound(rest))
        .isBetween(1.0, 1 + 1e-5);
  }

  @Test
  void aRunCutShortScoresItsLatestCentres() {
    Driver driver = HINGE.drive("ellipsoid --radius 3 --batch 100").run(20).conclude();
    assertThat(driver.monitor().best().objective()).isLessThan(0.9);
  }

  @ParameterizedTest
  @CsvSource({
    "ellipsoid, 200, use --method auto",
    "ellipsoid --beta 0.1, 2, --epsilon",
    "ellipsoid --epsilon 1 --beta 1, 2, below 1",
    "ellipsoid --epsilon 1 --beta 0.1 --batch 4, 2, leave out",
    "ellipsoid --noise 1, 2, --beta",
    "ellipsoid --radius 1e300, 2, at most",
    "ellipsoid --radius -1, 2, above 0"
  })
  void aJobThatDoesNotFitIsToldWhatWould(String command, int features, String advice) {
    PlainSite data = PlainSite.random(TestModels.HINGE, 8, features, 0, 0);
    assertThatThrownBy(() -> data.drive(command).run(1))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining(advice);
  }

  /** Minimises 1 + ‖z − target‖, which has a kink at its optimum. */
  private static Driver towards(double[] target, String command) {
    Oracle cone =
        (z, field) -> {
          VectorMath.difference(field, z, target);
          double distance = VectorMath.norm(field);
          VectorMath.set(field, distance == 0 ? 0 : 1 / distance, field);
          return 1 + distance;
        };
    return PlainSite.drive(command, TrainingPlan.custom(target.length, true), List.of(cone));
  }
}
