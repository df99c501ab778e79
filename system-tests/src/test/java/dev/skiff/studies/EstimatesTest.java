package dev.skiff.studies;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.model.Model;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.IntToDoubleFunction;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Ordinary inputs on which a study must agree with R, in an open job and a secure one. */
class EstimatesTest {
  private static final String COX = "--inference --model cox --time months --label died ";
  private static final String SHARES = "--inference --model logistic --label share ";

  @TempDir Path folder;

  private static void assertArm(Study.Result result, double estimate, double error)
      throws IOException {
    assertThat(result.estimate("arm=drug")).isCloseTo(estimate, within(1e-7));
    // R's glm takes its errors from the step before its last.
    assertThat(result.error("arm=drug")).isCloseTo(error, within(1e-5));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "--secure"})
  void aTimeOfZeroIsFitted(String masks) throws IOException {
    Study.Result result =
        Trial.with(folder, "months,died", i -> List.of(Trial.months(i), Trial.died(i)))
            .run(COX + masks);
    assertArm(result, -0.735260138439, 0.292699284066);
    assertThat(result.figure("rows")).isEqualTo(Trial.ROWS);
    assertThat(result.warnings()).isEmpty();
  }

  @Test
  void timesThatDifferByRoundingErrorAreTied() throws IOException {
    IntToDoubleFunction years = i -> (Trial.age(i) + Trial.months(i) / 10.0) - Trial.age(i);
    assertThat(IntStream.range(0, Trial.ROWS).mapToDouble(years).distinct().count())
        .isGreaterThan(IntStream.range(0, Trial.ROWS).map(Trial::months).distinct().count());
    for (double unit : new double[] {1, 1e12}) {
      Study study =
          Trial.with(
              folder, "months,died", i -> List.of(unit * years.applyAsDouble(i), Trial.died(i)));
      assertArm(study.run(COX), -0.735260138439, 0.292699284066);
    }
  }

  @Test
  void theRemedyForANegativeTimeChangesNoOtherColumn() throws IOException {
    Study study =
        Trial.with(
            folder,
            "months,died,change",
            i -> List.of(i == 5 ? -1 : Trial.months(i), Trial.died(i), i % 4 - 1));
    assertThat(study.run(COX).refusal())
        .contains("'months'", "--recode months:")
        .doesNotContain("--missing");
    assertThat(study.run(COX + "--recode months:-1=").figure("dropped_rows")).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "--secure"})
  void rowsWithNoExposureAndNoCountAreDroppedAndCounted(String masks) throws IOException {
    IntUnaryOperator falls = i -> Trial.months(i) == 0 ? 0 : i % 4;
    Study.Result result =
        Trial.with(folder, "months,falls", i -> List.of(Trial.months(i), falls.applyAsInt(i)))
            .run(
                "--inference --model poisson --exposure months --label falls --columns arm "
                    + masks);
    double[] counts = new double[2];
    double[] exposures = new double[2];
    for (int i = 0; i < Trial.ROWS; i++) {
      counts[Trial.treated(i) ? 1 : 0] += falls.applyAsInt(i);
      exposures[Trial.treated(i) ? 1 : 0] += Trial.months(i);
    }
    assertArm(
        result,
        Math.log(counts[1] / exposures[1] / (counts[0] / exposures[0])),
        Math.sqrt(1 / counts[0] + 1 / counts[1]));
    assertThat(result.figure("dropped_rows")).isEqualTo(4);
    assertThat(Model.load(result.folder()).predict(Map.of("arm", "drug", "months", 0)).value())
        .isZero();
  }

  @Test
  void aCountWithNoExposureIsRefused() throws IOException {
    Study study = Trial.with(folder, "months,falls", i -> List.of(Trial.months(i), 1 + i % 4));
    assertThat(study.run("--model poisson --exposure months --label falls").refusal())
        .contains("line 2", "no exposure, but the row has a count")
        .doesNotContain("--missing");
  }

  private Study.Result weightedCox(IntToDoubleFunction weight, String masks) throws IOException {
    return Trial.with(
            folder,
            "months,died,w",
            i -> List.of(Trial.months(i), Trial.died(i), weight.applyAsDouble(i)))
        .run(COX + "--weights w " + masks);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "--secure"})
  void coxErrorsAreRobustUnlessAllWeightsAreWhole(String masks) throws IOException {
    Study.Result fractional = weightedCox(Trial::weight, masks);
    assertArm(fractional, -0.901619903348, 0.290235935983);
    assertThat(fractional.summary().get("standard_errors").getAsString()).isEqualTo("HC0");
    assertThat(fractional.figure("aic")).isCloseTo(651.360083787, within(1e-6));
    assertArm(weightedCox(i -> 2 * Trial.weight(i), masks), -0.901619903348, 0.154102672743);
    assertArm(
        weightedCox(i -> i == 4 ? 1.5 : 2 * Trial.weight(i), masks),
        -0.889124388117,
        0.290052672491);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "--secure"})
  void theLogisticAicRoundsTheWeightsAsRDoes(String masks) throws IOException {
    Study.Result result =
        Trial.with(folder, "w,died", i -> List.of(Trial.weight(i), Trial.died(i)))
            .run("--inference --weights w " + masks);
    assertArm(result, -0.181579511466, 0.305573259009);
    assertThat(result.figure("aic")).isCloseTo(248.001603734, within(1e-6));
  }

  @Test
  void theScaleOfTheWeightsDoesNotChangeAnEstimate() throws IOException {
    Study study =
        Trial.with(folder, "w,died", i -> List.of(1e-30 * Trial.weight(i), Trial.died(i)));
    assertThat(study.run("--inference --weights w").estimate("arm=drug"))
        .isCloseTo(-0.181579511466, within(1e-7));
  }

  /** The third site has nothing but 0 and 1, so it takes its labels for classes. */
  private Study proportions() throws IOException {
    return Trial.with(
        folder,
        "trials,share",
        i -> {
          int trials = 5 + i % 7;
          int successes =
              i % 3 == 2 ? trials * (i % 2) : (i * 5 + (Trial.treated(i) ? 2 : 0)) % (trials + 1);
          return List.of(trials, (double) successes / trials);
        });
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "--secure"})
  void aProportionIsFittedWithItsTrialsAsWeights(String masks) throws IOException {
    Study.Result result = proportions().run(SHARES + "--weights trials " + masks);
    assertArm(result, 0.0667638419545, 0.150192758155);
    assertThat(result.figure("aic")).isCloseTo(706.4893498, within(1e-6));
    assertThat(result.figure("deviance")).isCloseTo(602.802848197, within(1e-6));
    assertThat(result.figure("null_deviance")).isCloseTo(603.25500873, within(1e-6));
    assertThat(Model.load(result.folder()).predict(Map.of("age", 50, "arm", "drug")).value())
        .isCloseTo(0.520186432942, within(1e-7));
  }

  @Test
  void aProportionNeedsNoWeights() throws IOException {
    Study.Result result = proportions().run(SHARES + "--ignore trials");
    assertArm(result, -0.102273868265, 0.423856427166);
    assertThat(result.figure("aic")).isCloseTo(130.294650518, within(1e-6));
    assertThat(
            proportions()
                .run("--model logistic --ignore trials")
                .summary()
                .get("status")
                .getAsString())
        .isEqualTo("converged");
  }

  @Test
  void percentagesAreNotTakenForIdentifiers() throws IOException {
    assertThat(Trial.with(folder, "share", i -> List.of(i + 0.5)).run(SHARES).refusal())
        .contains("not proportions from 0 to 1")
        .doesNotContain("identifiers");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "--policy standard"})
  void anEffectMayDifferBySite(String policy) throws IOException {
    Study.Result result =
        Trial.with(folder, "months", i -> List.of(Trial.months(i)))
            .run("--inference --site-effects --interact arm:site " + policy);
    assertThat(result.estimate("arm=drug:site=c")).isCloseTo(1.70430303162, within(1e-9));
    assertThat(result.error("arm=drug:site=c")).isCloseTo(2.12015868466, within(1e-9));
  }
}
