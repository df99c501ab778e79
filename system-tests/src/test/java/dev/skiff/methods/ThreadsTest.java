package dev.skiff.methods;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.gson.Gson;
import com.google.gson.JsonObject;
import dev.skiff.testing.Skiff;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Sites that are large enough to be cut into parts. */
class ThreadsTest {
  private static final int ROWS = 24_000;
  private static final int COLUMNS = 48;

  @TempDir static Path folder;

  @BeforeAll
  static void writeFiles() throws IOException {
    Random random = new Random(1);
    List<String> table =
        new ArrayList<>(
            List.of(
                IntStream.range(0, COLUMNS)
                        .mapToObj(j -> "x" + j + ",")
                        .collect(Collectors.joining())
                    + "kind,y"));
    List<String> sparse = new ArrayList<>();
    for (int row = 0; row < ROWS; row++) {
      int[] x = random.ints(COLUMNS, -99, 100).toArray();
      x[5] = Math.abs(x[5]) + 1;
      int y = x[0] - x[1] + 60 * random.nextGaussian() > 0 ? 1 : 0;
      table.add(
          Arrays.stream(x).mapToObj(value -> value + ",").collect(Collectors.joining())
              + "k"
              + "abc".charAt(row % 3)
              + ","
              + y);
      sparse.add(
          y
              + IntStream.range(0, COLUMNS)
                  .mapToObj(j -> " " + (1 + 8 * j + (x[j] + 99) / 25) + ":1")
                  .collect(Collectors.joining()));
    }
    Files.write(folder.resolve("table"), table);
    Files.write(folder.resolve("sparse"), sparse);
  }

  private static JsonObject model(String file, String flags, String sharing) throws IOException {
    Path out = Files.createTempDirectory(folder, "out");
    Skiff.Ran ran = Skiff.run("run", flags, sharing, "--data", folder.resolve(file), "--out", out);
    assertThat(ran.status()).as(ran.err()).isIn(0, 3);
    return Skiff.json(out.resolve("model.json"));
  }

  /** Twelve sites are too small to be cut, so their model checks the sums over parts. */
  @ParameterizedTest
  @CsvSource({
    "table, --model softmax --tolerance 1e-10",
    "sparse, --l2 0.01 --tolerance 1e-10",
    "table, --inference --robust"
  })
  void theModelIsTheSameOnAnyNumberOfThreadsAndIsThePooledOne(String file, String flags)
      throws IOException {
    JsonObject alone = model(file, flags, "--workers 1 --threads 1");
    assertThat(model(file, flags, "--workers 1 --threads 3")).isEqualTo(alone);
    assertThat(coefficients(alone))
        .containsExactly(coefficients(model(file, flags, "--workers 12")), within(1e-6));
  }

  @ParameterizedTest
  @Tag("slow")
  @CsvSource({
    "table, --model auc --l2 0.1",
    "table, --model hinge --l2 0.1 --epsilon 1e-6",
    "table, --model linear"
  })
  void soIsThatOfTheOtherModels(String file, String flags) throws IOException {
    JsonObject alone = model(file, flags, "--workers 1 --threads 1");
    assertThat(model(file, flags, "--workers 1 --threads 3")).isEqualTo(alone);
    assertThat(coefficients(alone))
        .containsExactly(coefficients(model(file, flags, "--workers 12")), within(5e-4));
  }

  /** Each site is a stratum, so more sites would make another model. */
  @Test
  @Tag("slow")
  void soIsACoxModel() throws IOException {
    String flags = "--model cox --time x5";
    assertThat(model("table", flags, "--workers 1 --threads 3"))
        .isEqualTo(model("table", flags, "--workers 1 --threads 1"));
  }

  @Test
  void aNetworkIsTheSameOnAnyNumberOfThreads() throws IOException {
    String flags = "--model mlp --max-rounds 4";
    assertThat(model("table", flags, "--workers 1 --threads 3"))
        .isEqualTo(model("table", flags, "--workers 1 --threads 1"));
  }

  @Test
  void noThreadsAreRefused() {
    assertThat(Skiff.run("run --threads 0 --data", folder.resolve("table")).err())
        .contains("--threads must be from 1 to 1024");
  }

  private static double[] coefficients(JsonObject model) {
    return new Gson().fromJson(model.get("coefficients"), double[][].class)[0];
  }
}
