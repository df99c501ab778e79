package dev.skiff.studies;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.IntFunction;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A policy's refusal offers only remedies that work when they are followed. */
class RemediesTest {
  private static final String STANDARD = "--inference --policy standard --label died ";

  @TempDir Path folder;

  private static List<String> advisedIgnores(String refusal) {
    return Pattern.compile("--ignore [\\w,]+")
        .matcher(refusal)
        .results()
        .map(MatchResult::group)
        .toList();
  }

  @Test
  void anUnusedTwinIsNamedWithTheKeyThatLeavesItOut() throws IOException {
    Study study =
        Trial.with(folder, "died,died180", i -> List.of(Trial.died(i), i == 0 ? 0 : Trial.died(i)));
    assertThat(study.run(STANDARD + "--columns arm,age").refusal())
        .contains("'died180', which another job could use", "\"columns = age, arm, died\"")
        .doesNotContain("--model linear", "--ignore");
    Path policy = Files.writeString(folder.resolve("policy"), "columns = age, arm, died\n");
    assertThat(
            study
                .run("--inference --label died --columns arm,age --policy " + policy)
                .ran()
                .status())
        .isZero();
  }

  @Test
  void noColumnsAreAdvisedAwayUnlessThatServesEverySite() throws IOException {
    // The first site has a twin of the label, and the second has one smoker.
    Study study =
        Trial.with(
            folder,
            "smoker,died,died180",
            i ->
                List.of(
                    i % 3 == 1 ? (i == 1 ? "yes" : "no") : i % 2 == 0 ? "yes" : "no",
                    Trial.died(i),
                    i == 0 ? 0 : Trial.died(i)));
    String refusal = study.run(STANDARD + "--columns age,smoker").refusal();
    assertThat(refusal).contains("'died180'", "'smoker'");
    assertThat(advisedIgnores(refusal)).isEmpty();
  }

  @Test
  void theOnlyFeatureIsNotAdvisedAway() throws IOException {
    Study study =
        Trial.with(
            folder, "ward,died", i -> List.of(i == 1 ? "c" : "ab".charAt(i % 2), Trial.died(i)));
    assertThat(advisedIgnores(study.run(STANDARD + "--columns ward").refusal())).isEmpty();
  }

  @Test
  void oneIgnoreAnswersEveryStageAtEverySite() throws IOException {
    // The rare ward is found before the few rows that lack a dose.
    Study study =
        Trial.with(
            folder,
            "dose,ward,room,died",
            i ->
                List.of(
                    i == 3 ? "" : i * 5 % 19,
                    i == 0 ? "c" : "ab".charAt(i % 2),
                    i == 1 ? "z" : "xy".charAt(i / 2 % 2),
                    Trial.died(i)));
    List<String> advised = advisedIgnores(study.run(STANDARD).refusal());
    assertThat(advised).hasSize(1);
    assertThat(study.run(STANDARD + advised.get(0)).figure("rows")).isEqualTo(Trial.ROWS);
  }

  @Test
  void aTermOfAColumnThatIsAdvisedAwayGoesWithIt() throws IOException {
    Study study =
        Trial.with(
            folder, "ward,died", i -> List.of(i == 0 ? "c" : "ab".charAt(i % 2), Trial.died(i)));
    assertThat(study.run(STANDARD + "--interact age:ward --reference ward=b").refusal())
        .endsWith("use --ignore ward and no --interact age:ward and no --reference ward=b");
    assertThat(study.run(STANDARD + "--ignore ward").ran().status()).isZero();
  }

  @Test
  void anInteractionThatSetsRowsApartIsAdvisedAway() throws IOException {
    // Only the first row of ward c has died.
    Study study =
        Trial.with(
            folder,
            "ward,died",
            i ->
                List.of(
                    i < 30 && i % 3 == 0 ? "c" : "ab".charAt(i % 2),
                    i < 30 && i % 3 == 0 ? (i == 0 ? 1 : 0) : Trial.died(i)));
    assertThat(study.run(STANDARD + "--interact age:ward").refusal())
        .contains("leave out --interact");
    assertThat(study.run(STANDARD).ran().status()).isZero();
  }

  @Test
  void removingTheDroppedRowsIsAdvisedWhereItWorks() throws IOException {
    IntFunction<List<?>> row = i -> List.of(Trial.age(i), Trial.arm(i), i < 3 ? "" : Trial.died(i));
    assertThat(new Study(folder, "age,arm,died", Trial.ROWS, row).run(STANDARD).refusal())
        .contains("remove the rows that this job drops");
    assertThat(
            new Study(folder, "age,arm,died", Trial.ROWS - 3, i -> row.apply(i + 3))
                .run(STANDARD)
                .ran()
                .status())
        .isZero();
  }
}
