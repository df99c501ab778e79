package dev.skiff.methods;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.gson.JsonObject;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Skiff.Ran;
import dev.skiff.testing.Waits;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The expected figures are scikit-learn 1.9's on the pooled, standardised rows of the three
 * clinics. Its {@code LogisticRegression} had C = 1 / (l2 · the mean of the training rows), and a
 * {@code PredefinedSplit} dealt out each site's rows as the manual says.
 */
class JudgingTest {
  private static final Path CLINICS = Path.of(System.getProperty("skiff.root"), "examples/clinics");

  @TempDir Path folder;

  private Ran run(String name, Object... flags) {
    return Skiff.run(
        "run",
        String.join(" ", Skiff.arguments(flags)),
        "--site",
        CLINICS.resolve("north.csv"),
        "--site",
        CLINICS.resolve("south.csv"),
        "--site",
        CLINICS.resolve("west.csv"),
        "--out",
        folder.resolve(name));
  }

  private JsonObject summary(String name, Object... flags) throws IOException {
    Ran ran = run(name, flags);
    assertThat(ran.status()).as(ran.err()).isZero();
    return Skiff.summary(folder.resolve(name));
  }

  @ParameterizedTest
  @CsvSource({
    "--seed 1, 0.588180633, 0.057373617, 0.693764569, 0.736924450, 0.634141052, 0.201456799",
    "--balance --secure, 0.619458669, 0.071295539, 0.687062937, 0.736566301, 0.633176486, 0.214653921"
  })
  void foldsAreScikitLearns(
      String flags,
      double loss,
      double lossDeviation,
      double accuracy,
      double auc,
      double precision,
      double brier)
      throws IOException {
    JsonObject summary = summary("out", "--columns age,pressure --l2 0.01 --folds 4", flags);
    Map.of("cv_loss", loss, "cv_loss_sd", lossDeviation, "cv_accuracy", accuracy)
        .forEach(
            (key, value) ->
                assertThat(summary.get(key).getAsDouble()).as(key).isCloseTo(value, within(1e-6)));
    // These come from histograms of the scores.
    Map.of("cv_auc", auc, "cv_pr_auc", precision, "cv_brier", brier)
        .forEach(
            (key, value) ->
                assertThat(summary.get(key).getAsDouble()).as(key).isCloseTo(value, within(1e-3)));
    assertThat(Files.readAllLines(folder.resolve("out/folds.csv"))).hasSize(5);
  }

  @Test
  void thePenaltyIsTheBestOfScikitLearnsGrid() throws IOException {
    JsonObject summary = summary("out", "--columns age,pressure --l2 auto --folds 4 --secure");
    assertThat(summary.get("cv_loss").getAsDouble()).isCloseTo(0.587365342, within(1e-6));
    assertThat(Skiff.json(folder.resolve("out/model.json")).get("l2").getAsDouble())
        .isEqualTo(0.03);
  }

  /** The importance of a standardised column is the size of its coefficient. */
  @Test
  void balancedCoefficientsAreScikitLearns() throws IOException {
    summary("out", "--columns pressure,age --l2 0.01 --balance --standardize true");
    List<String> lines = Files.readAllLines(folder.resolve("out/importance.csv"));
    assertThat(lines.stream().map(line -> line.split(",", -1)[0]))
        .containsExactly("column", "age", "pressure");
    assertThat(
            lines.stream()
                .skip(1)
                .mapToDouble(line -> Double.parseDouble(line.split(",", -1)[1]))
                .toArray())
        .containsExactly(new double[] {0.73197283, 0.37556098}, within(1e-5));
  }

  /** A fold that had been trained on would score as well as the training rows do, or better. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "--model trees --trees 40 --step 0.5",
        "--model hinge --l2 0.01",
        "--model auc --l2 0.01"
      })
  void aFoldIsLeftOutOfEveryKindOfFit(String flags) throws IOException {
    JsonObject summary =
        summary("out", "--folds 2 --derive noise=pressure%%29 --categorical noise", flags);
    assertThat(summary.get("cv_accuracy").getAsDouble())
        .isBetween(0.5, overall(summary).get("accuracy").getAsDouble() - 0.04);
  }

  private static JsonObject overall(JsonObject summary) {
    return summary.getAsJsonArray("scores").get(0).getAsJsonObject();
  }

  @ParameterizedTest
  @CsvSource({
    "--interact age:smoker --where age>40, --secure, loss",
    "--formula outcome~log(age)+smoker --inference, --secure, loss",
    "--model auc, --seed 1, accuracy",
    "--model mlp --hidden 4 --epochs 3 --label smoker, --secure, loss",
    "--model trees --trees 5 --label age --task count, --secure, loss",
    "--columns age, --policy standard --min-group 3, loss"
  })
  void evaluatingAModelOnItsOwnRowsGivesItsTrainingScores(
      String training, String evaluating, String figure) throws IOException {
    JsonObject trained = overall(summary("trained", training));
    JsonObject scored =
        overall(summary("scored", "--evaluate", folder.resolve("trained"), evaluating));
    assertThat(scored.get("rows")).isEqualTo(trained.get("rows"));
    assertThat(scored.get(figure).getAsDouble())
        .isCloseTo(trained.get(figure).getAsDouble(), within(1e-9));
    assertThat(folder.resolve("scored/model.json")).doesNotExist();
    assertThat(folder.resolve("scored/report.html")).exists();
  }

  @ParameterizedTest
  @CsvSource({
    "--folds 1, from 2 to 100",
    "--folds 3 --inference, is for models that predict",
    "--l2 auto --model trees, --l2 does not go with --model trees",
    "--balance --label age, --balance weights classes",
    "--depth 3, --depth goes with --model trees",
    "--model trees --step 2, at most 1",
    "--model trees --method sgd, leave out --method",
    "--model mlp --task count, goes with --model trees",
    "--balance --policy standard, has no rules for --balance",
    "--folds 3 --policy standard, has no rules for --folds",
    "--model trees --policy standard, whose 'models' lists trees",
    "--evaluate nowhere --label age, takes no --label"
  })
  void whatCannotRunIsRefused(String flags, String reason) {
    Ran refused = run("out", flags);
    assertThat(refused.status()).isEqualTo(2);
    assertThat(refused.err()).contains(reason);
  }

  @Test
  void theAuditLogShowsEachFoldAndTheSumsOfTrees() throws Exception {
    String address = "127.0.0.1:" + Waits.freePort();
    Path audit = folder.resolve("audit.jsonl");
    var coordinator =
        Skiff.start(
            "coordinator --workers 1 --model trees --trees 2 --folds 2 --listen",
            address,
            "--out",
            folder.resolve("out"));
    assertThat(
            Skiff.run(
                    "worker --name north --coordinator",
                    address,
                    "--data",
                    CLINICS.resolve("north.csv"),
                    "--audit",
                    audit)
                .status())
        .isZero();
    assertThat(coordinator.get().status()).isZero();
    assertThat(Files.readString(audit))
        .contains(
            "\"fold\":1",
            "\"fold\":2",
            "label_sums.targets",
            "level_sums.rows",
            "digit_counts.rows",
            "tree_sums.histograms");
  }

  @Test
  void aPolicyThatListsTreesHoldsTheirLeavesToItsMinGroup() throws IOException {
    Path policy = Files.writeString(folder.resolve("policy"), "models = trees\nmin-group = 5\n");
    Object[] flags = {"--model trees --trees 2 --columns age --policy", policy};
    assertThat(run("refused", flags).err()).contains("add --min-group 5");
    assertThat(
            summary("out", String.join(" ", Skiff.arguments(flags)), "--min-group 5")
                .get("trees")
                .getAsInt())
        .isEqualTo(2);
  }
}
