package dev.skiff.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.model.Model;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Skiff.Ran;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a study prints and writes, and what a policy makes of it. */
class StudyCommandTest {
  @TempDir Path folder;

  /** Arm a has 20 events in 60 rows, and the other 30 in 40. Only the first row lacks a dose. */
  private Ran run(String arm, String flags) throws IOException {
    List<String> lines = new ArrayList<>(List.of("arm,dose,twice,y"));
    for (int i = 0; i < 100; i++) {
      int dose = i * 37 % 101;
      lines.add(
          (i < 60 ? "a" : arm)
              + ","
              + (i == 0 ? "" : dose)
              + ","
              + 2 * dose
              + ","
              + (i < 20 || i >= 70 ? 1 : 0));
    }
    return Skiff.run(
        "run --inference",
        flags,
        "--site",
        Files.write(folder.resolve("site.csv"), lines),
        "--out",
        folder.resolve("out"));
  }

  private String read(String name) throws IOException {
    return Files.readString(folder.resolve("out").resolve(name));
  }

  @Test
  void theTableHasTheOddsRatioAndKeepsNamesAsText() throws IOException {
    Ran ran = run("\"b,<i>\"", "--columns arm");
    assertThat(ran.out()).contains("odds ratio", "2.45 to 14.7", "Reference levels: arm=a.");
    String line = read("coefficients.csv").lines().toList().get(2);
    assertThat(line).startsWith("\"arm=b,<i>\",");
    double error = Math.sqrt(1.0 / 20 + 1.0 / 40 + 1.0 / 30 + 1.0 / 10);
    // The p-value is R's 2 * pnorm(-log(6) / error).
    assertThat(
            Arrays.stream(line.split(",", -1)).skip(2).mapToDouble(Double::parseDouble).toArray())
        .containsExactly(
            new double[] {
              Math.log(6),
              error,
              Math.log(6) / error,
              8.6532398e-05,
              Math.log(6) - 1.959963985 * error,
              Math.log(6) + 1.959963985 * error
            },
            within(1e-8));
    assertThat(read("report.html"))
        .containsSubsequence(
            "class=\"forest\"", "arm=b,&lt;i&gt;", "ROC curve", "Calibration", "How the run went")
        .doesNotContain("<i>");
    assertThat(
            Model.parse(read("model.json"))
                .predict(Map.of("arm", "b,<i>"))
                .probabilities()
                .get("1"))
        .isCloseTo(0.75, within(1e-9));
  }

  @Test
  void droppedRowsAndAliasedTermsAreNamed() throws IOException {
    assertThat(run("b", "--robust").out()).contains("dropped 1 row", "not estimated: twice", "HC0");
    assertThat(read("coefficients.csv")).contains("\ntwice,,,,,,\n");
    assertThat(read("summary.json")).contains("\"dropped_rows\": 1,");
  }

  @Test
  void aPolicyRefusesToDropOneRow() throws IOException {
    Ran refused = run("b", "--columns arm,dose --policy standard");
    assertThat(refused.status()).isEqualTo(2);
    assertThat(refused.err()).contains("min-group", "--ignore dose");
    assertThat(run("b", "--columns arm,dose --policy standard --ignore dose").status()).isZero();
  }

  /** Where u is 1, the columns v and q differ in the first row alone, whose label is 70.07. */
  @ParameterizedTest
  @ValueSource(
      strings = {"--weights u --ignore half", "--interact u:v,u:q --ignore half", "--ignore u"})
  void aPolicyRefusesAProductThatGivesARowAway(String flags) throws IOException {
    Random random = new Random(1);
    List<String> lines = new ArrayList<>(List.of("u,half,v,q,y", "1,5,1,0,70.07"));
    for (int i = 1; i < 200; i++) {
      int v = random.nextInt(2);
      lines.add(
          i % 2 == 0
              ? "1,5,%d,%d,%s".formatted(v, v, 100 + random.nextGaussian())
              : "0,,%d,%d,%s".formatted(v, random.nextInt(2), 100 + random.nextGaussian()));
    }
    Path file = Files.write(folder.resolve("site.csv"), lines);
    Ran refused =
        Skiff.run(
            "run --inference --model linear --policy standard",
            flags,
            "--site",
            file,
            "--out",
            folder.resolve("refused"));
    assertThat(refused.status()).isEqualTo(2);
    assertThat(refused.err()).contains("a few rows");
    assertThat(
            Skiff.run(
                    "run --inference --model linear",
                    flags,
                    "--site",
                    file,
                    "--out",
                    folder.resolve("out"))
                .status())
        .isZero();
    double sum =
        read("coefficients.csv")
            .lines()
            .skip(1)
            .filter(line -> !line.contains(",,") && !line.matches("(u:)?q,.*"))
            .mapToDouble(line -> Double.parseDouble(line.split(",", -1)[1]))
            .sum();
    assertThat(sum).isCloseTo(70.07, within(1e-8));
  }

  @Test
  void aGuessedEventIsPointedOut() throws IOException {
    assertThat(run("b", "--model cox --time dose --label arm --ignore twice").err())
        .contains("'b' is taken as the event only because it sorts last");
  }

  @Test
  void aBadTimeNamesItsSiteColumnAndLine() throws IOException {
    Ran refused = run("b", "--model cox --time twice --recode twice:0=-1");
    assertThat(refused.status()).isEqualTo(2);
    assertThat(refused.err()).contains("skiff: site: ", "line 2, column 'twice'");
  }

  /** The fixture's rate is 2 · 1.5^x in the reference arm, and 6 · 3^x in the other. */
  @Test
  void aModelOfFormatTwoPredicts() {
    Model model =
        Model.load(
            Path.of(
                System.getProperty("skiff.root"),
                "system-tests/src/test/resources/format-2/model.json"));
    assertThat(model.predict(Map.of("arm", "a", "x", 2, "years", 10)).value())
        .isCloseTo(45, within(1e-6));
    assertThat(model.predict(Map.of("arm", "b", "x", 2)).value()).isCloseTo(54, within(1e-6));
  }
}
