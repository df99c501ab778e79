package dev.skiff.studies;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Inputs whose result would mislead, unless a warning or a refusal named the cause. */
class WarningsTest {
  private static final String COX = "--inference --model cox --time months ";

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({"CNSR,", "censored,--secure", "os_cens,"})
  void aCensoringFlagIsNotTakenForTheEventInSilence(String name, String masks) throws IOException {
    Study study =
        Trial.with(folder, "months," + name, i -> List.of(Trial.months(i), 1 - Trial.died(i)));
    assertThat(study.run(COX + Objects.toString(masks, "")).warnings())
        .singleElement()
        .asString()
        .contains(name, "--positive 0");
    Study.Result advised = study.run(COX + "--positive 0");
    assertThat(advised.estimate("arm=drug")).isCloseTo(-0.735260138439, within(1e-7));
    assertThat(advised.warnings()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"Checked,Unchecked,--inference", "Case,Control,--secure", "ja,nein,--l2 1"})
  void anEventThatTheAlphabetChoseIsNamed(String event, String other, String flags)
      throws IOException {
    Study study = Trial.with(folder, "outcome", i -> List.of(Trial.died(i) == 1 ? event : other));
    assertThat(study.run(flags).warnings())
        .singleElement()
        .asString()
        .contains("'" + other + "' is taken", "--positive " + event);
    assertThat(study.run(flags + " --positive " + event).warnings()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "--secure"})
  void aNamedEventThatEveryRowHasNeedsNoWarning(String masks) throws IOException {
    Study study = Trial.with(folder, "months,CNSR", i -> List.of(Trial.months(i), 0));
    assertThat(study.run(COX + "--positive 0 " + masks).warnings()).isEmpty();
  }

  @Test
  void yesIsTheEventWithNoWarning() throws IOException {
    assertThat(
            Trial.with(folder, "outcome", i -> List.of(Trial.died(i) == 1 ? "Yes" : "No"))
                .run("--inference")
                .warnings())
        .isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "--secure"})
  void theColumnWhoseBlanksTakeAClassIsNamed(String masks) throws IOException {
    Study times =
        Trial.with(
            folder,
            "months,died",
            i -> List.of(Trial.died(i) == 1 ? Trial.months(i) : "", Trial.died(i)));
    assertThat(times.run(COX + masks).warnings())
        .singleElement()
        .asString()
        .contains("most rows of a class of 'died'", "lacking 'months'");
    Study feature =
        Trial.with(
            folder,
            "ldl,bmi,died",
            i ->
                List.of(
                    Trial.died(i) == 1 && i > 20 ? "" : i % 7,
                    i % 20 == 0 ? "" : i % 9,
                    Trial.died(i)));
    assertThat(feature.run("--inference " + masks).warnings())
        .singleElement()
        .asString()
        .contains("lacking 'ldl',")
        .doesNotContain("bmi");
    assertThat(feature.run("--inference --ignore ldl " + masks).warnings()).isEmpty();
  }

  @Test
  void aClassThatIsDroppedWholeIsRefusedWithItsCause() throws IOException {
    Study study =
        Trial.with(
            folder, "ldl,died", i -> List.of(Trial.died(i) == 1 ? "" : i % 7, Trial.died(i)));
    assertThat(study.run("--inference").refusal()).contains("nothing to learn", "'ldl'");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "--secure"})
  void aCodeForMissingValuesThatBlanksLabelsIsPointedOut(String masks) throws IOException {
    Study study = Trial.with(folder, "falls", i -> List.of(i % 4));
    assertThat(study.run("--model poisson --missing 0 " + masks).ran().err())
        .contains("--missing blanks values of the label 'falls'");
    assertThat(study.run("--model poisson --missing 77 " + masks).ran().err())
        .doesNotContain("blanks values of the label");
  }

  @Test
  void aLevelOfOneSiteIsPointedOutUnderMasks() throws IOException {
    Study study =
        Trial.with(
            folder, "hospital,died", i -> List.of(i % 3 == 0 ? "Basel" : "Bern", Trial.died(i)));
    assertThat(study.run("--secure").warnings())
        .singleElement()
        .asString()
        .contains("'hospital'", "one site", "figures of a alone");
    assertThat(study.run("--secure --ignore hospital").warnings()).isEmpty();
    assertThat(study.run("--l2 1").warnings()).isEmpty();
  }

  @Test
  void aNumberThatCodesTheSiteIsPointedOutInItsOwnLog() throws IOException {
    Study study = Trial.with(folder, "basel,died", i -> List.of(i % 3 == 0 ? 1 : 0, Trial.died(i)));
    assertThat(
            study
                .run("--secure")
                .ran()
                .err()
                .lines()
                .filter(line -> line.contains("just one value")))
        .singleElement()
        .asString()
        .contains("site a", "'basel'");
  }

  @ParameterizedTest
  @ValueSource(strings = {"--inference", "--l2 1", "--l2 1 --secure"})
  void aColumnWithValuesOnlyInRowsWithNoLabelIsNamed(String flags) throws IOException {
    Study study =
        new Study(
            folder,
            "arm,age,score",
            Trial.ROWS,
            i -> i < 30 ? List.of(Trial.arm(i), "", "") : List.of("", Trial.age(i), i % 7 / 2.0));
    assertThat(study.run(flags).refusal())
        .contains("'arm' has no value in any row with a label", "--ignore arm");
    assertThat(study.run(flags + " --ignore arm").ran().status()).isZero();
  }

  @Test
  void tinyMeasurementsAreNotTakenForCodes() throws IOException {
    Study tiny =
        Trial.with(
            folder,
            "trace,died",
            i -> List.of((i * 5 % 7 - (i % 3 == 0 ? 3.5 : 2.5)) * 1e-10, Trial.died(i)));
    assertThat(tiny.run("--inference").warnings()).isEmpty();
    Study codes =
        Trial.with(folder, "sex,died", i -> List.of(i % 2 + (i % 3 == 0 ? 1 : 0), Trial.died(i)));
    assertThat(codes.run("--inference").warnings())
        .singleElement()
        .asString()
        .contains("is coded 1/2, against 0/1");
  }
}
