package dev.skiff.studies;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.model.Model;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Formulas on the invented {@link Trial}, in which site a has fewer deaths. The expected values are
 * R's.
 */
class FormulasTest {
  private static final String SPLINE =
      "died ~ arm + ns(age, knots = 60, Boundary.knots = c(45, 75))";

  @TempDir Path folder;
  private Study trial;

  @BeforeEach
  void write() throws IOException {
    trial =
        Trial.with(
            folder, "months,died", i -> List.of(Trial.months(i), i % 6 == 0 ? 0 : Trial.died(i)));
  }

  private Study.Result fit(String formula, String flags) {
    return trial.run("--inference " + flags, "--formula", formula);
  }

  private static List<String> lines(Study.Result result, String file) throws IOException {
    return Files.readAllLines(result.folder().resolve(file));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "--secure"})
  void aSplineHasAJointTestAndPredictsFromRawRows(String secure) throws IOException {
    Study.Result result = fit(SPLINE, secure);

    assertThat(result.estimate("arm=drug")).isCloseTo(-0.1100561570, within(1e-8));
    assertThat(result.error("arm=drug")).isCloseTo(0.4265795014, within(1e-7));
    assertThat(lines(result, "joint_tests.csv").get(1)).contains(",2,1.092851");
    assertThat(lines(result, "covariance.csv")).hasSize(5);
    Model model = Model.load(result.folder().resolve("model.json"));
    assertThat(model.predict(Map.of("age", 30, "arm", "drug")).value())
        .isCloseTo(0.4454216439, within(1e-8));
    assertThat(model.predict(Map.of("age", 62, "arm", "control")).value())
        .isCloseTo(0.5539841996, within(1e-8));
  }

  @ParameterizedTest
  @ValueSource(strings = {"died ~ .", "died ~ . - age", "died ~ . + I(age)"})
  void aDotLeavesOutTheWeights(String formula) throws IOException {
    assertThat(fit(formula, "--weights age").estimate("arm=drug")).isFinite();
  }

  @Test
  void aFaultOfEverySiteIsGivenOnce() {
    assertThat(fit("died ~ agee", "").refusal())
        .containsOnlyOnce("there is no column")
        .endsWith("c.csv: the same as at a");
  }

  @Test
  void aRowThatAModelCannotTakeGetsARemedyThatNeedsNoFlag() {
    Model model = Model.load(fit("died ~ log(age)", "").folder().resolve("model.json"));

    assertThatThrownBy(() -> model.predict(Map.of("age", 0)))
        .hasMessageEndingWith("correct it or take it out of the data");
  }

  @Test
  void knotsThatAreNotGivenArePooledQuantiles() throws IOException {
    assertThat(fit("died ~ ns(age, df = 2)", "--secure").summary().get("splines").toString())
        .isEqualTo("{\"ns(age, df = 2)\":{\"knots\":[60.5],\"boundary_knots\":[41.45,78.0]}}");
  }

  @Test
  void underMasksEachSiteKeepsItsIntercept() throws IOException {
    Study.Result open = fit("died ~ arm + age + site", "");
    Study.Result masked = fit("died ~ arm + age + site", "--secure");

    assertThat(open.estimate("site=b")).isCloseTo(1.262737327, within(1e-8));
    assertThat(masked.estimate("arm=drug")).isCloseTo(-0.01360636223, within(1e-8));
    assertThat(masked.error("arm=drug")).isCloseTo(0.4446050224, within(1e-7));
    assertThat(masked.figure("aic")).isCloseTo(open.figure("aic"), within(1e-7));
    assertThat(lines(masked, "coefficients.csv")).hasSize(3);
    assertThat(lines(masked, "model.json")).noneMatch(line -> line.contains("site=b"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "--secure"})
  void aRandomInterceptIsThatOfGlmer(String secure) throws IOException {
    Study.Result result = fit("died ~ arm + I(age/10) + (1 | site)", secure);

    assertThat(result.estimate("I(age/10)")).isCloseTo(-0.146222, within(1e-4));
    assertThat(result.error("I(age/10)")).isCloseTo(0.184856, within(1e-4));
    assertThat(result.figure("site_sd")).isCloseTo(0.458401, within(1e-4));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "--secure"})
  void aCoxModelWithNoStrataIsOneOverAllSites(String secure) throws IOException {
    Study.Result result =
        fit("Surv(months, died) ~ arm + age", "--time-step 2 --check-hazards " + secure);

    assertThat(result.estimate("arm=drug")).isCloseTo(-0.6893941009, within(1e-8));
    assertThat(result.error("arm=drug")).isCloseTo(0.3153617960, within(1e-7));
    assertThat(result.figure("hazards_chisq")).isCloseTo(0.04481290085, within(1e-8));
    assertThat(result.figure("events")).isEqualTo(45);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
      Surv(months, died) ~ arm; --secure; give --time-step
      Surv(months, died) ~ arm; --time-step 1e-9; larger --time-step
      Surv(months, died > 1) ~ arm; --time-step 1; nothing to learn
      died ~ arm * site; --secure; does not go with --secure
      died ~ arm; --label died; takes the place of --label
      died ~ . + age; --weights age; write that term in I()
      died ~ arm + .:age; --weights age; write that term in I()
      died ~ agee; --secure; the nearest name is 'age'
      died ~ ns(pmin(age, 41), df = 3); --secure; give knots and Boundary.knots
      """)
  void aFormulaThatCannotBeFittedIsRefusedWithItsCause(String formula, String flags, String cause) {
    assertThat(fit(formula, flags).refusal()).contains(cause);
  }

  @ParameterizedTest
  @CsvSource({
    "--where row%%3==0, two sites or more with rows",
    "--where row%%3==0 --secure, two sites or more with rows",
    "--where row<0 --secure, no site has a row that passes --where"
  })
  void aFilterThatLeavesTooFewSitesIsRefused(String flags, String cause) throws IOException {
    trial = Trial.with(folder, "row,died", i -> List.of(i, Trial.died(i)));

    assertThat(fit("died ~ age + (1 | site)", flags).refusal()).contains(cause);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
      died ~ arm * age; --label died --columns arm,age --interact arm:age
      died ~ arm + site; --label died --columns arm --site-effects
      died ~ factor(months); --label died --columns months --categorical months
      Surv(months, died) ~ arm + strata(site); --model cox --label died --time months --columns arm
      """)
  void aPolicyJudgesAPlainFormulaAsItDoesTheFlags(String formula, String flags) throws IOException {
    Study.Result expected = trial.run("--inference --policy standard " + flags);
    Study.Result found = fit(formula, "--policy standard");

    if (expected.ran().status() == 0) {
      assertThat(found.figure("aic")).isCloseTo(expected.figure("aic"), within(1e-9));
    } else {
      assertThat(found.refusal()).contains("policy (min-group)");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
      died ~ log(age); --robust
      died ~ arm:age; --robust
      died ~ arm - 1; --robust
      died ~ .^3; --robust
      died ~ arm + (1 | site); --secure
      died ~ arm + site; --secure
      Surv(months, died) ~ arm; --time-step 2
      Surv(months, died) ~ arm + strata(site); --check-hazards
      """)
  void aPolicyRefusesAnyOther(String formula, String flags) {
    assertThat(fit(formula, "--policy standard " + flags).refusal())
        .contains("policy (base) has no rules for");
  }
}
