package dev.skiff.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.SkiffException;
import dev.skiff.testing.Mutations;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

/**
 * The fixture's units are max(0, a + lift/2) and max(0, 1/4 − a), where a = (area − 50)/10. Its
 * rent is 1000 + 100(2 · first − 4 · second + 1/2).
 */
class NetworkModelTest {
  private static String fixture() throws IOException {
    return Files.readString(
        Path.of(System.getProperty("skiff.root"), "model/src/test/resources/format-3/model.json"));
  }

  @Test
  void formatThreePredictsItsClosedForm() throws IOException {
    Model model = Model.parse(fixture());
    assertThat(model.predict(Map.of("area", 70, "lift", "yes")).value())
        .isCloseTo(1550, within(1e-9));
    assertThat(model.predict(Map.of("area", 40, "lift", "no")).value())
        .isCloseTo(550, within(1e-9));
    assertThat(model.predict(Map.of("area", "", "lift", "yes")).value())
        .isCloseTo(1050, within(1e-9));
  }

  @Test
  void aDamagedFileIsRefusedOrStillPredicts() throws IOException {
    byte[] sample = fixture().getBytes(StandardCharsets.UTF_8);
    List<String> tokens = List.of("0", "-1", "99999999", "1e300", "[]", "\"\"", "////", "null");
    int refused = 0;
    for (int seed = 0; seed < 3000; seed++) {
      try {
        Model model =
            Model.parse(
                new String(Mutations.of(sample, tokens, new Random(seed)), StandardCharsets.UTF_8));
        var unused = model.predict(new double[model.columns().size()]);
      } catch (SkiffException e) {
        assertThat(e.getMessage()).doesNotContain("Exception");
        refused++;
      }
    }
    assertThat(refused).isBetween(1000, 2999);
  }
}
