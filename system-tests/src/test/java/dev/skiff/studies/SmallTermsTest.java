package dev.skiff.studies;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.testing.Skiff;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Under {@code --min-group}, a term that rests on few rows is refused, and its remedy works. */
class SmallTermsTest {
  private static final String FLAGS = "--inference --secure --min-group 3";

  @TempDir Path folder;
  private Study trial;

  /** Two rows are in the ward "x". Of the six in the east, one has the drug. */
  @BeforeEach
  void write() throws IOException {
    trial =
        Trial.with(
            folder,
            "ward,wing,grade,rare,cost",
            i ->
                List.of(
                    i < 2 ? "x" : i % 4 == 0 ? "it's" : "b",
                    i < 3 || i == 5 || i == 8 || i == 11 ? "east" : i % 2 == 0 ? "north" : "west",
                    i == 7 ? 9 : i % 5,
                    i == 5 ? 2 : 1,
                    i == 4 ? "" : Trial.months(i)));
  }

  @ParameterizedTest
  @CsvSource({
    "cost ~ ward, a level of 'ward'",
    "cost ~ factor(grade), a level of 'grade'",
    "age ~ arm * wing, a combination in 'arm:wing'"
  })
  void aColumnsLevelsAreMergedByADerivedColumn(String formula, String cause) {
    String refusal = trial.run(FLAGS, "--formula", formula).refusal();
    String expression = refusal.replaceFirst(".* add --derive '(.*)'$", "$1").replace("'\\''", "'");

    assertThat(refusal).contains(cause, "fewer than 3 rows");
    Skiff.Ran merged = trial.run(FLAGS, "--formula", formula, "--derive", expression).ran();
    assertThat(merged.status()).as(merged.err()).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"cut(age, c(0, 50, 79, 99))", "factor(grade + 1)"})
  void aFormulasOwnTermIsWrittenAgain(String term) {
    String refusal = trial.run(FLAGS, "--formula", "cost ~ " + term).refusal();

    Skiff.Ran merged =
        trial
            .run(FLAGS, "--formula", "cost ~ " + refusal.replaceFirst(".* write the term as ", ""))
            .ran();
    assertThat(merged.status()).as(refusal + merged.err()).isZero();
  }

  @ParameterizedTest
  @CsvSource({
    "cost ~ rare, the term 'rare'",
    "I(grade > 5) ~ age, a class of the label",
    "cost ~ I(grade > 5), leave it out"
  })
  void whatCannotBeMergedIsLeftOut(String formula, String cause) {
    assertThat(trial.run(FLAGS, "--formula", formula).refusal())
        .contains(cause, "fewer than 3 rows");
  }

  /** The 89 costs have a deviation of about 4, and so a mean with one decimal. */
  @Test
  void theMeanThatFillsAFewBlanksDoesNotShowHowManyTheyAre() throws IOException {
    double mean =
        IntStream.range(0, Trial.ROWS)
            .filter(i -> i != 4)
            .map(Trial::months)
            .average()
            .orElseThrow();

    Study.Result result = trial.run("--label age --columns cost --min-group 3");

    assertThat(Files.readString(result.folder().resolve("model.json")))
        .contains("\"mean\":" + Math.round(10 * mean) / 10.0 + ",");
  }

  /** One row is censored, and would follow from the rows and the events. */
  @Test
  void aHiddenNumberOfEventsIsNotPrinted() {
    Skiff.Ran ran =
        trial.run(FLAGS, "--formula", "Surv(age, rare == 1) ~ arm + strata(site)").ran();

    assertThat(ran.out()).as(ran.err()).contains("The fit used 90 rows. It dropped");
  }

  @Test
  void aSmallCountOfDroppedRowsIsInNoOutput() throws IOException {
    Study.Result result = trial.run("--inference --min-group 3", "--formula", "age ~ cost * arm");

    assertThat(result.summary().get("dropped_rows").isJsonNull()).isTrue();
    assertThat(result.summary().getAsJsonArray("scores")).hasSize(1);
    assertThat(
            result.ran().out()
                + result.ran().err()
                + Files.readString(result.folder().resolve("report.html")))
        .doesNotContain("1 row", "1 dropped", "1 missing", "<td>1</td>", "<td>90</td>", "30 rows");
  }
}
