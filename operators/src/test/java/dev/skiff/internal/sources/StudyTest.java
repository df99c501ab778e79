package dev.skiff.internal.sources;

import static dev.skiff.testing.StudyFiles.fit;
import static dev.skiff.testing.StudyFiles.inference;
import static dev.skiff.testing.StudyFiles.line;
import static dev.skiff.testing.StudyFiles.term;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.testing.StudyFiles;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Estimates against closed forms and known truths. CI also compares them with R's. */
class StudyTest {
  @TempDir Path folder;

  private static List<String> repeated(Map<String, Integer> counts) {
    return new TreeMap<>(counts)
        .entrySet().stream()
            .flatMap(entry -> Collections.nCopies(entry.getValue(), entry.getKey()).stream())
            .toList();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aTwoByTwoTableGivesItsOddsRatioAndWoolfsError(boolean secure) {
    List<String> rows =
        repeated(Map.of("drug,1", 30, "drug,0", 12, "placebo,1", 17, "placebo,0", 41, ",1", 4));
    Outcome outcome =
        fit(
            folder,
            inference("logistic").with(JobFlags.REFERENCE, List.of("arm=placebo")),
            secure,
            "arm,y",
            rows);
    assertThat(term(outcome, "arm=drug").value())
        .isCloseTo(Math.log(30.0 * 41 / (12 * 17)), within(1e-9));
    assertThat(term(outcome, "arm=drug").error())
        .isCloseTo(Math.sqrt(1.0 / 30 + 1.0 / 12 + 1.0 / 17 + 1.0 / 41), within(1e-9));
    assertThat(outcome.cohort().dropped()).isEqualTo(4);
    assertThat(outcome.scores().lines().get(0).figures().get("accuracy")).isEqualTo(0.71);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void twoGroupsGiveTheRatioOfTheirRates(boolean secure) {
    List<String> rows = repeated(Map.of("a,2,9000", 5, "a,0.5,0", 4, "b,3,70", 7, "b,1,20", 3));
    var ratio =
        term(
            fit(
                folder,
                inference("poisson").with(JobFlags.EXPOSURE, "years"),
                secure,
                "group,years,y",
                rows),
            "group=b");
    assertThat(ratio.value()).isCloseTo(Math.log(550.0 / 24 / (45_000.0 / 12)), within(1e-9));
    assertThat(ratio.error()).isCloseTo(Math.sqrt(1.0 / 550 + 1.0 / 45_000), within(1e-9));
  }

  @Test
  void aWholeWeightCountsAsSoManyRows() {
    Map<String, Integer> counts =
        Map.of("0,0", 5, "1,0", 3, "2,0", 1, "0,1", 2, "1,1", 2, "3,1", 4);
    var copies = term(fit(folder, inference("logistic"), false, "x,y", repeated(counts)), "x");
    var weighted =
        term(
            fit(
                folder,
                inference("logistic").with(JobFlags.WEIGHTS, "w"),
                false,
                "x,y,w",
                new TreeMap<>(counts)
                    .entrySet().stream()
                        .map(entry -> entry.getKey() + "," + entry.getValue())
                        .toList()),
            "x");
    assertThat(weighted.value()).isCloseTo(copies.value(), within(1e-9));
    assertThat(weighted.error()).isCloseTo(copies.error(), within(1e-9));
  }

  /** The columns differ by whole multiples of a power of two, so the labels are exact. */
  @ParameterizedTest
  @CsvSource({"false,8", "false,19", "true,19"})
  void nearlyEqualColumnsGetEightDigits(boolean secure, int halvings) {
    Random random = new Random(halvings);
    List<String> rows =
        Stream.generate(
                () -> {
                  double u = random.nextInt(1000);
                  double v = u + Math.scalb((double) random.nextInt(1000), -halvings);
                  return line(u, v, 7 + 3 * u - 2 * v);
                })
            .limit(300)
            .toList();
    Outcome outcome =
        fit(folder, inference("linear").with(JobFlags.INFERENCE, false), secure, "u,v,y", rows);
    assertThat(outcome.status()).isEqualTo(RunStatus.CONVERGED);
    TrainingPlan plan = outcome.solution().plan();
    assertThat(
            plan.scoreFunction(outcome.solution().point()).inOriginalUnits(plan.schema()).rows()[0])
        .containsExactly(new double[] {3, -2}, within(1e-8));
  }

  @Test
  void aCombinationIsAliasedAndANearOneIsRefused() {
    for (double gap : new double[] {0, 1e-9}) {
      Random random = new Random(1);
      Outcome outcome =
          fit(
              folder,
              inference("linear"),
              false,
              "u,v,y",
              IntStream.range(0, 60)
                  .mapToObj(
                      u ->
                          line(
                              u,
                              2 * u + 1 + 60 * gap * random.nextGaussian(),
                              random.nextGaussian()))
                  .toList());
      if (gap == 0) {
        assertThat(term(outcome, "v").aliased()).isTrue();
        assertThat(term(outcome, "u").aliased()).isFalse();
      } else {
        assertThat(outcome.reason()).contains("too ill-conditioned", "'v'");
        assertThat(outcome.badInput()).isTrue();
        assertThat(outcome.solution()).isNull();
      }
    }
  }

  /** The outlier's probability is 1 to the last digit, so it adds nothing to the likelihood. */
  @ParameterizedTest
  @CsvSource({"false,1e5", "false,1e8", "true,1e8"})
  void anOutlierThatFitsIsNoSeparation(boolean secure, double x) {
    List<String> rows = new ArrayList<>(StudyFiles.draw("logistic", 300, new Random(6)));
    var without = term(fit(folder, inference("logistic"), false, "x,u,y,t", rows), "x");
    rows.add(line(x, 0.5, 1, 1));
    var with = term(fit(folder, inference("logistic"), secure, "x,u,y,t", rows), "x");
    assertThat(with.value()).isCloseTo(without.value(), within(1e-7));
    assertThat(with.error()).isCloseTo(without.error(), within(1e-7));
  }

  @ParameterizedTest
  @CsvSource({"logistic,true", "logistic,false", "poisson,true", "cox,true"})
  void aLevelWithNoEventsHasNoFiniteEstimate(String model, boolean inference) {
    Random random = new Random(2);
    List<String> rows =
        IntStream.range(0, 90)
            .mapToObj(
                i ->
                    line(
                        random.nextGaussian(),
                        i < 12 ? 1 : 0,
                        i < 12 ? 0 : random.nextInt(2),
                        1 + random.nextInt(50)))
            .toList();
    Outcome outcome =
        fit(
            folder,
            StudyFiles.drawn(model).with(JobFlags.INFERENCE, inference),
            false,
            "x,immune,y,t",
            rows);
    assertThat(outcome.status()).isEqualTo(RunStatus.DIVERGED);
    assertThat(outcome.reason()).contains("no finite estimate exists", "separated by 'immune',");
    assertThat(outcome.solution() == null).isEqualTo(inference);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "poisson;1,1,-2,1;y",
        "cox;1,1,1,soon;t",
        "cox;1,1,1,-3;t",
        "linear;1,-1,1,1;u",
        "linear;1,heavy,1,1;u"
      })
  void aBadValueIsRefusedWithItsFileColumnAndLine(String model, String row, String column) {
    List<String> rows = new ArrayList<>(StudyFiles.draw(model, 60, new Random(3)));
    rows.set(7, row);
    assertThatThrownBy(
            () ->
                fit(
                    folder,
                    StudyFiles.drawn(model).with(JobFlags.WEIGHTS, "u"),
                    false,
                    "x,u,y,t",
                    rows))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("b.csv, line 4, column '" + column + "'");
  }

  @Test
  void moreTermsThanRowsAreRefused() {
    Outcome outcome =
        fit(
            folder,
            inference("linear"),
            false,
            "x,u,y,t",
            StudyFiles.draw("linear", 3, new Random(4)));
    assertThat(outcome.badInput()).isTrue();
    assertThat(outcome.reason()).contains("4 terms", "1 at a, 1 at b");
  }

  @Tag("slow")
  @ParameterizedTest
  @ValueSource(strings = {"linear", "logistic", "softmax", "poisson", "cox"})
  void intervalsCoverTheTruthNineteenTimesInTwenty(String model) {
    Random random = new Random(5);
    int covered = 0;
    for (int study = 0; study < 1000; study++) {
      var x =
          term(
              fit(
                  folder,
                  StudyFiles.drawn(model),
                  false,
                  "x,u,y,t",
                  StudyFiles.draw(model, 240, random)),
              model.equals("softmax") ? "1:x" : "x");
      covered += Math.abs(x.value() - 0.5) <= 1.96 * x.error() ? 1 : 0;
    }
    System.out.println(model + ": " + covered + " of 1,000 intervals cover the truth");
    assertThat(covered).isBetween(930, 970);
  }
}
