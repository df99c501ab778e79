package dev.skiff.internal.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.skiff.model.Model;
import dev.skiff.model.Prediction;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Skiff.Ran;
import dev.skiff.testing.Waits;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.DoubleFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The built-in network, as a user meets it. */
class NetworkCommandsTest {
  @TempDir Path folder;
  private int jobs;
  private Path out;

  /**
   * The label depends on a row's distance from the origin. A column is far from 0, and one has
   * blanks.
   */
  private Path table(String name, int rows, DoubleFunction<Object> label) throws IOException {
    Random random = new Random(rows);
    List<String> lines = new ArrayList<>(List.of("a,far,kind,y"));
    for (int row = 0; row < rows; row++) {
      double a = random.nextGaussian();
      double b = random.nextGaussian();
      lines.add(
          a
              + ","
              + (1e8 + b)
              + ","
              + List.of("red", "green", "").get(row % 3)
              + ","
              + label.apply(Math.hypot(a, b)));
    }
    return Files.write(folder.resolve(name), lines);
  }

  private Path rings(String name, int rows) throws IOException {
    return table(name, rows, radius -> radius < 0.9 ? 0 : radius < 1.5 ? 1 : 2);
  }

  private Ran run(Object... flags) {
    out = folder.resolve("job-" + ++jobs);
    return Skiff.run(Stream.concat(Stream.of("run --out", out), Arrays.stream(flags)).toArray());
  }

  private double evaluated(Path data, String figure) {
    return Double.parseDouble(
        Skiff.run("evaluate --model", out, "--data", data)
            .out()
            .replaceFirst("(?s).*" + figure + " +(\\S+).*", "$1"));
  }

  @Test
  void sitesOfOneClassEachLearnRingsAndEveryOutputAgrees() throws IOException {
    Path test = rings("test.csv", 400);
    Ran ran =
        run(
            "--model mlp --hidden 24,12 --epochs 400 --workers 6 --split by-label --data",
            rings("rows.csv", 1500),
            "--validation",
            test);
    assertThat(ran.status()).as(ran.err()).isZero();
    assertThat(ran.out()).contains("finished after", "validation accuracy 0.9");
    double accuracy = evaluated(test, "accuracy");
    assertThat(accuracy)
        .isGreaterThan(0.94)
        .isCloseTo(Skiff.summary(out).get("validation_accuracy").getAsDouble(), within(1e-6));
    assertThat(Files.readString(out.resolve("history.csv")))
        .contains("seconds,validation_accuracy,validation_loss\n");
    assertThat(Files.readString(out.resolve("report.html")))
        .contains(
            "Validation accuracy against bytes", "Validation accuracy against rounds", "hidden 2");
    List<String> predicted =
        Skiff.run("predict --model", out, "--data", test).out().lines().toList();
    assertThat(predicted.get(0)).isEqualTo("prediction,probability_0,probability_1,probability_2");
    String[] cells = Files.readAllLines(test).get(1).split(",", -1);
    Prediction prediction =
        Model.load(out).predict(Map.of("a", cells[0], "far", cells[1], "kind", cells[2]));
    String[] line = predicted.get(1).split(",", -1);
    assertThat(prediction.label()).isEqualTo(line[0]);
    assertThat(prediction.probabilities().get("1"))
        .isCloseTo(Double.parseDouble(line[2]), within(1e-6));
  }

  @Test
  void aNumberOfAnyScaleIsFittedInItsOwnUnits() throws IOException {
    DoubleFunction<Object> price = radius -> 5e6 + 1e4 * radius;
    Path test = table("test.csv", 200, price);
    assertThat(
            run(
                    "--model mlp --hidden 32 --epochs 100 --workers 3 --secure --data",
                    table("rows.csv", 900, price),
                    "--validation",
                    test)
                .status())
        .isZero();
    // The label's deviation is 6,550, which is also the error of the best linear model.
    assertThat(evaluated(test, "rmse"))
        .isLessThan(800)
        .isCloseTo(Skiff.summary(out).get("validation_rmse").getAsDouble(), withinPercentage(0.1));
    assertThat(Skiff.summary(out).get("epochs").getAsInt()).isEqualTo(100);
  }

  @ParameterizedTest
  @CsvSource({
    "0, 1, --l2 0, 3",
    "1, 1, --l2 0, 3",
    "3, 1, --l2 0, 0",
    "0, 2, --l2 0, 0",
    "0, 1, --task number, 0",
    "30, 10, --task classes, 3",
    "0, 1, --positive 2, 2"
  })
  void theLabelDecidesBetweenClassesAndANumber(int first, int gap, String flags, int classes)
      throws IOException {
    Path data = table("rows.csv", 90, radius -> first + gap * Math.min(2, (int) (1.2 * radius)));
    Ran ran =
        run(
            "--model mlp --hidden 4 --epochs 1 --workers 5 --split by-label",
            flags,
            "--data",
            data);
    assertThat(ran.status()).as(ran.err()).isZero();
    assertThat(Model.load(out).classes()).hasSize(classes);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "--hidden 64 | --hidden goes with --model mlp",
        "--task classes | --task goes with --model mlp",
        "--epochs 3 | --epochs is for neural networks",
        "--model mlp --hidden 8,0 | --hidden takes 1 to 16 layers",
        "--model mlp --hidden 5000,5000 | parameters, and the limit is",
        "--model mlp --task words | --task takes classes or number",
        "--model mlp --method marina | use auto or fedavg",
        "--model mlp --compressor q4 | does not use --compressor for a network",
        "--model mlp --site-effects | --site-effects does not go with --model mlp",
        "--model mlp --epochs 0 | --epochs must be a whole number from 1",
        "--model mlp --method fedavg --server-momentum 1 | from 0 to below 1",
        "--model mlp --method fedavg --secure | cannot run under --secure",
        "--model mlp --policy standard | (models) does not allow --model mlp"
      })
  void aJobThatCannotRunIsRefusedWithItsCause(String flags, String message) throws IOException {
    Ran ran = run("--workers 3", flags, "--data", rings("rows.csv", 300));
    assertThat(ran.status()).isEqualTo(2);
    assertThat(ran.err()).contains(message).doesNotContain("Exception");
  }

  @Test
  void aPolicyRefusesMoreUnitsThanRowsAndTheAuditNamesWhatLeft() throws Exception {
    Path policy = Files.writeString(folder.resolve("policy"), "models = mlp\n");
    Path data = rings("rows.csv", 300);
    assertThat(run("--model mlp --hidden 301 --policy", policy, "--site", data).err())
        .contains("(rows-per-unit) needs 1 training rows for each unit");
    assertThat(
            Skiff.run("check --model mlp --hidden 301 --policy", policy, "--data", data).status())
        .isEqualTo(2);
    assertThat(Skiff.run("check --model mlp --policy", policy, "--data", data).out())
        .contains("over at least 128 rows");
    assertThat(run("--model mlp --method fedavg --batch 5 --policy", policy, "--site", data).err())
        .contains("(min-batch)");

    String address = "127.0.0.1:" + Waits.freePort();
    Path audit = folder.resolve("audit.jsonl");
    var coordinator =
        Skiff.start(
            "coordinator --workers 1 --model mlp --epochs 3 --listen",
            address,
            "--out",
            folder.resolve("audited"));
    assertThat(
            Skiff.run(
                    "worker --name north --coordinator",
                    address,
                    "--data",
                    data,
                    "--policy",
                    policy,
                    "--audit",
                    audit)
                .status())
        .isZero();
    assertThat(coordinator.get().status()).isZero();
    assertThat(Files.readString(audit))
        .contains("\"left\":[\"gradient\",\"loss\",\"scores\"]", "\"request\":\"train\"");
  }

  @Test
  void tinySitesHoldARowOutOrTheRunSaysThatNoneCan() throws IOException {
    Path data = table("rows.csv", 40, radius -> radius);
    assertThat(run("--model mlp --hidden 8 --workers 10 --data", data).out())
        .contains("stopped improving", "validation loss");
    assertThat(run("--model mlp --hidden 8 --workers 20 --data", data).out())
        .contains("stops after 30 rounds", "may overfit");
    assertThat(run("--model mlp --method fedavg --epochs 2 --workers 2 --data", data).status())
        .isZero();
    assertThat(Skiff.summary(out).get("epochs").getAsInt()).isEqualTo(2);
  }

  @Test
  void fedAvgSendsFloat32AndAStepTooLargeDiverges() throws IOException {
    Path data = table("rows.csv", 300, radius -> radius);
    assertThat(
            run(
                    "--model mlp --hidden 500 --method fedavg --step 0.01 --local-steps 3 --batch 50 --epochs 10 --workers 2 --data",
                    data)
                .status())
        .isZero();
    int parameters = (5 + 1) * 500 + 501;
    assertThat(Skiff.summary(out).get("bytes_up").getAsDouble())
        .isCloseTo(10 * 2 * 4.0 * parameters, withinPercentage(2));
    assertThat(run("--model mlp --method fedavg --step 1000 --data", data).out())
        .contains("diverged", "use a smaller --step");
  }
}
