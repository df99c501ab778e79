package dev.skiff.internal.sources;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.testing.Simulation;
import dev.skiff.testing.StudyFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Masked sums leave out the bits that they can, and give the open job's results all the same. */
class SecureBytesTest {
  @TempDir Path folder;
  private final List<Integer> uploads = new ArrayList<>();

  private Outcome run(DataFlags flags, boolean secure, Map<String, Source> sites) {
    Simulation simulation = new Simulation(StudyFiles.job(flags, secure), sites, 1, 0);
    uploads.clear();
    simulation.recorder =
        (site, upload) -> uploads.add(site.equals("a") ? upload.getSerializedSize() : 0);
    return simulation.finish();
  }

  /**
   * Columns of two values put many rows in a few bins of the histogram, whose counts then wrap at
   * first.
   */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aStudyOfElevenCoefficientsTakesUnderSixKilobytes(boolean tied) {
    Random random = new Random(5);
    List<String> rows = new ArrayList<>();
    for (int row = 0; row < 1500; row++) {
      double[] cells = new double[tied ? 4 : 11];
      Arrays.setAll(cells, j -> tied ? random.nextInt(2) : random.nextGaussian());
      cells[0] = cells[1] - cells[2] / 2 + 2 * random.nextGaussian() > 1 ? 1 : 0;
      rows.add(StudyFiles.line(cells));
    }
    Map<String, Source> sites =
        StudyFiles.sites(folder, tied ? "y,a,b,c" : "y,a,b,c,d,e,f,g,h,i,j", rows);
    DataFlags flags = StudyFiles.inference("logistic");
    Outcome open = run(flags, false, sites);

    Outcome masked = run(flags, true, sites);

    assertThat(uploads.stream().mapToInt(size -> size).sum()).isBetween(1000, 6000);
    StudyFiles.assertSameResult(
        StudyFiles.job(flags, true), masked.solution().estimates(), open.solution().estimates());
    assertThat(pooledScores(masked).histogram())
        .isNotEmpty()
        .isEqualTo(pooledScores(open).histogram());
  }

  /** Its Hessian is singular, so only the first round tries with fewer bits. */
  @Test
  void aConstantColumnCostsAtMostOneRound() {
    Random random = new Random(7);
    List<String> rows =
        Stream.generate(() -> StudyFiles.line(random.nextInt(2), random.nextGaussian(), 3))
            .limit(90)
            .toList();
    Map<String, Source> sites = StudyFiles.sites(folder, "y,a,b", rows);
    DataFlags flags = StudyFiles.inference("logistic");
    assertThat(run(flags, true, sites).progress().rounds())
        .isLessThanOrEqualTo(run(flags, false, sites).progress().rounds() + 1);
  }

  private static Scorecard.ScoreRow pooledScores(Outcome outcome) {
    return outcome.scores().lines().stream()
        .filter(line -> line.site() == null)
        .findFirst()
        .orElseThrow();
  }

  /**
   * Values of both signs break the bound that features of 0 and 1 keep, so the matrix is asked for
   * again.
   */
  @ParameterizedTest
  @CsvSource({"1, 1", "-1, 2"})
  void theHessianOfSparseRowsHasTheBitsThatItsEntriesNeed(int sign, int attempts)
      throws IOException {
    Random random = new Random(6);
    Map<String, Source> sites = new TreeMap<>();
    for (String name : List.of("a", "b", "c")) {
      List<String> rows = new ArrayList<>();
      for (int row = 0; row < 700; row++) {
        StringBuilder cells = new StringBuilder();
        double score = 2 * random.nextGaussian();
        for (int column = 0; column < 6; column++) {
          int index = 10 * column + (int) (10 * Math.pow(random.nextDouble(), 3)) + 1;
          cells.append(" ").append(index).append(":").append(column == 0 ? sign : 1);
          score += Math.sin(index);
        }
        rows.add((score > 0 ? "1" : "-1") + cells);
      }
      sites.put(name, Sources.file(Files.write(folder.resolve(name), rows), null));
    }
    DataFlags flags = DataFlags.of(null);
    Outcome open = run(flags, false, sites);

    Outcome masked = run(flags, true, sites);

    assertThat(masked.status()).isEqualTo(RunStatus.CONVERGED);
    assertThat(masked.progress().objective()).isCloseTo(open.progress().objective(), within(1e-8));
    // The triangle has 1,891 entries, so 3,550 bytes are 15 bits for each.
    assertThat(uploads)
        .filteredOn(size -> size > 1000)
        .hasSize(attempts)
        .allMatch(size -> size < 3550);
  }
}
