package dev.skiff.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.testing.Skiff;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A threshold from a run's report, given to {@code predict}, flags the rows that the report says.
 */
class ThresholdsTest {
  @TempDir Path folder;

  private Path rareEvents() throws IOException {
    Random random = new Random(1);
    Stream<String> rows =
        Stream.generate(random::nextGaussian)
            .limit(2000)
            .map(x -> x + "," + (x + random.nextGaussian() > 2.5 ? "fraud" : "clean"));
    return Files.write(folder.resolve("rows.csv"), Stream.concat(Stream.of("x,y"), rows).toList());
  }

  @ParameterizedTest
  @ValueSource(strings = {"--inference", "--model auc"})
  void predictFlagsTheRowsOfEachLineOfTheTable(String flags) throws IOException {
    Path rows = rareEvents();
    Path out = folder.resolve("out");
    assertThat(Skiff.run("run --positive fraud", flags, "--site", rows, "--out", out).status())
        .isZero();
    String report = Files.readString(out.resolve("report.html"));
    assertThat(report).contains("Precision and recall");
    String table = report.substring(report.indexOf("Thresholds, on the training rows"));
    List<MatchResult> lines =
        Pattern.compile("<tr><td[^>]*>([^<]+)</td><td[^>]*>(\\d+)</td>")
            .matcher(table.substring(0, table.indexOf("</table>")))
            .results()
            .toList();
    assertThat(lines).hasSizeGreaterThan(4);
    for (MatchResult line : lines) {
      String predictions =
          Skiff.run("predict --threshold=" + line.group(1), "--model", out, "--data", rows).out();
      assertThat(predictions.lines().filter(one -> one.startsWith("fraud,")).count())
          .isEqualTo(Long.parseLong(line.group(2)));
    }
    Matcher exact =
        Pattern.compile("pr_auc +(\\S+)")
            .matcher(Skiff.run("evaluate --model", out, "--data", rows).out());
    assertThat(exact.find()).isTrue();
    assertThat(
            Skiff.summary(out)
                .getAsJsonArray("scores")
                .get(0)
                .getAsJsonObject()
                .get("pr_auc")
                .getAsDouble())
        .isCloseTo(Double.parseDouble(exact.group(1)), within(1e-3));
  }

  @ParameterizedTest
  @CsvSource({"y, 1.5, from 0 to 1", "y, NaN, finite number", "x, 0.5, two classes"})
  void aThresholdThatCannotApplyIsRefused(String label, String threshold, String reason)
      throws IOException {
    Path rows = rareEvents();
    Path out = folder.resolve("out");
    assertThat(Skiff.run("run --label", label, "--site", rows, "--out", out).status()).isZero();
    Skiff.Ran refused = Skiff.run("predict --threshold", threshold, "--model", out, "--data", rows);
    assertThat(refused.status()).isEqualTo(2);
    assertThat(refused.err()).contains(reason);
  }
}
