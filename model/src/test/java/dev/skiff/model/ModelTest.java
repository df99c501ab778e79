package dev.skiff.model;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.SkiffException;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.RowExpressions;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.modelfile.ModelFile;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.testing.Mutations;
import dev.skiff.testing.TestModels;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ModelTest {
  private static final Path FIXTURE = Path.of("src/test/resources/format-1/model.json");

  @Test
  void formatOneIsWrittenInOriginalUnits() throws IOException {
    List<InputColumn> inputs =
        List.of(
            new InputColumn("age", 50, 8, List.of()),
            new InputColumn("ward", 0, 0, List.of("East", "West", "")));
    TargetColumn target = new TargetColumn("ill", List.of("no", "yes"), List.of(), 0, 0);
    TrainingPlan plan =
        TrainingPlan.ofRows(
            TestModels.LOGISTIC,
            1e-4,
            new FeatureSchema(
                RowFormat.TABLE,
                false,
                0,
                inputs,
                true,
                target,
                StudyDesign.NONE,
                RowExpressions.NONE));
    assertThat(ModelFile.render(plan, new double[] {2, 1, -1, 0.5, 0.5}, Map.of("method", "auto")))
        .isEqualToNormalizingNewlines(Files.readString(FIXTURE));
  }

  @Test
  void formatFiveDerivesItsColumnsFromARawRow() {
    Model model = Model.load(Path.of("src/test/resources/format-5/model.json"));
    double score = -18.63453197501623 + 0.9194128952733583 + 3.684329687089413 * Math.log(150);
    assertThat(model.columns()).containsExactly("age", "pressure");
    assertThat(model.predict(Map.of("Age", "60", "pressure", 150)).value())
        .isCloseTo(1 / (1 + Math.exp(-score)), within(1e-12));
    assertThatThrownBy(() -> model.predict(Map.of("age", 60, "log_pressure", 5)))
        .hasMessageContaining("no column 'pressure'");
    assertThatThrownBy(() -> model.predict(Map.of("age", "old", "pressure", 150)))
        .hasMessageContaining("in column 'age', 'old' is not a number");
  }

  /** The expected value is from R's {@code ns}, with the file's knots and coefficients. */
  @Test
  void formatFiveBuildsAFormulasTermsFromARawRow() {
    Model model = Model.load(Path.of("src/test/resources/format-5-formula/model.json"));

    assertThat(model.predict(Map.of("age", 80, "arm", "placebo")).value())
        .isCloseTo(0.77900164979709, within(1e-12));
  }

  @Test
  void formatFourPredictsAProportion() throws IOException {
    Path fixture = Path.of("src/test/resources/format-4/model.json");
    TargetColumn target = new TargetColumn("share", List.of(), List.of(), 0, 0);
    List<InputColumn> inputs = List.of(new InputColumn("dose", 3, 2, List.of()));
    TrainingPlan plan =
        TrainingPlan.ofRows(
            TestModels.LOGISTIC.forClasses(0),
            0,
            new FeatureSchema(
                RowFormat.TABLE,
                false,
                0,
                inputs,
                true,
                target,
                StudyDesign.NONE,
                RowExpressions.NONE));
    assertThat(ModelFile.render(plan, new double[] {2, 1}, Map.of()))
        .isEqualToNormalizingNewlines(Files.readString(fixture));
    assertThat(Model.load(fixture).predict(Map.of("dose", 5)).value())
        .isCloseTo(1 / (1 + Math.exp(-3)), within(1e-15));
  }

  @Test
  void predictionAppliesThePreprocessing() {
    Model model = Model.load(FIXTURE);
    check(model.predict(Map.of(" AGE", 52, "ward", "east ", "other", "x")), "yes", 2);
    check(model.predict(Map.of("age", "40", "ward", "North")), "no", -2);
    check(model.predict(Map.of("age", Double.NaN, "ward", "?")), "yes", 1);
    assertThatThrownBy(() -> model.predict(Map.of("age", 1)))
        .hasMessageContaining("no column 'ward'");
    assertThatThrownBy(() -> model.predict(Map.of("age", "old", "ward", "")))
        .hasMessageContaining("'old'");
  }

  @Test
  void aLibsvmModelTakesIndicesOrAVector() {
    Model model = Model.parse(softmax());
    Prediction prediction = model.predict(Map.of(2, 1.0, 99, 5.0));
    assertThat(prediction).isEqualTo(model.predict(0, 1));
    assertThat(prediction.label()).isEqualTo("b");
    assertThat(prediction.value()).isCloseTo(Math.exp(2) / (2 + Math.exp(2)), within(1e-15));
  }

  @Test
  void aLaterFormatAndAModelWithoutRowsAreExplained() throws IOException {
    String later = Files.readString(FIXTURE).replace("\"format\": 1", "\"format\": 7");
    assertThatThrownBy(() -> Model.parse(later)).hasMessageContaining("has format 7");
    String solved = ModelFile.render(TrainingPlan.affine(1), new double[1], Map.of());
    assertThatThrownBy(() -> Model.parse(solved)).hasMessageContaining("\"solution\"");
    assertThatThrownBy(() -> Model.parse("[".repeat(200_000))).isInstanceOf(SkiffException.class);
  }

  @Test
  void aDamagedFileIsRefusedOrStillPredicts() throws IOException {
    List<byte[]> samples = List.of(Files.readAllBytes(FIXTURE), softmax().getBytes(UTF_8));
    List<String> tokens =
        List.of(
            "null", "[]", "{}", "\"\"", ",", "-1", "2147483647", "1e999", "0", "true", "\\u", "9");
    int accepted = 0;
    for (int seed = 0; seed < 20_000; seed++) {
      Random random = new Random(seed * 0x9E3779B97F4A7C15L);
      String text = new String(Mutations.of(samples.get(seed % 2), tokens, random), UTF_8);
      try {
        Model model = Model.parse(text);
        assertThat(model.predict(new double[model.columns().size()]).label()).isIn(model.classes());
        accepted++;
      } catch (SkiffException e) {
        assertThat(e.getMessage()).as("seed " + seed).startsWith("the text ");
      } catch (RuntimeException e) {
        throw new AssertionError("seed " + seed + ": " + text, e);
      }
    }
    assertThat(accepted).isBetween(200, 10_000);
  }

  private static String softmax() {
    TargetColumn target = new TargetColumn("", List.of("a", "b", "c"), List.of(), 0, 0);
    FeatureSchema schema =
        new FeatureSchema(
            RowFormat.LIBSVM,
            false,
            2,
            List.of(),
            false,
            target,
            StudyDesign.NONE,
            RowExpressions.NONE);
    double[] z = {1, 0, 0, 0, 2, 0, -1, 0, 0};
    return ModelFile.render(TrainingPlan.ofRows(TestModels.SOFTMAX, 0, schema), z, Map.of());
  }

  private static void check(Prediction prediction, String label, double score) {
    assertThat(prediction.label()).isEqualTo(label);
    assertThat(prediction.value()).isCloseTo(1 / (1 + Math.exp(-score)), within(1e-15));
    assertThat(prediction.probabilities().get("no"))
        .isCloseTo(1 - prediction.value(), within(1e-15));
  }
}
