package dev.skiff.model;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.SkiffException;
import dev.skiff.testing.Mutations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The fixture's score is −1, plus 1/2 below the age of 45.5, and otherwise 1/8 in Bern and −1/4
 * elsewhere, plus 2 if the age is missing. It predicts the exponential of that for each year.
 */
class ForestModelTest {
  private static String fixture() throws IOException {
    return Files.readString(
        Path.of(System.getProperty("skiff.root"), "model/src/test/resources/format-6/model.json"));
  }

  @ParameterizedTest
  @CsvSource({
    "45.4, Bern, -0.5",
    "45.5, Bern, -0.875",
    "70, Graz, -1.25",
    "70, Linz, -1.25",
    "70, Oslo, -1.25",
    "NA, Bern, 1.125"
  })
  void formatSixPredictsItsClosedForm(String age, String town, double score) throws IOException {
    assertThat(Model.parse(fixture()).predict(Map.of("age", age, "town", town, "years", 3)).value())
        .isCloseTo(3 * Math.exp(score), within(1e-12));
  }

  @Test
  void aDamagedFileIsRefusedOrStillPredicts() throws IOException {
    byte[] sample = fixture().getBytes(UTF_8);
    List<String> tokens = List.of("0", "-1", "2", "300", "99999999", "1e300", "[]", "true", "null");
    int refused = 0;
    for (int seed = 0; seed < 3000; seed++) {
      try {
        Model model =
            Model.parse(new String(Mutations.of(sample, tokens, new Random(seed)), UTF_8));
        var unused = model.predict(new double[model.columns().size()]);
      } catch (SkiffException e) {
        assertThat(e.getMessage()).doesNotContain("Exception");
        refused++;
      }
    }
    assertThat(refused).isBetween(1000, 2999);
  }
}
