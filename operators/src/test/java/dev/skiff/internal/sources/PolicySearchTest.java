package dev.skiff.internal.sources;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.policy.Policy;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The policy's search at a site with many levels, and over several jobs. */
class PolicySearchTest {
  private static final int ROWS = 6_000;
  private static final int LEVELS = 100;
  private static final DataFlags JOB =
      DataFlags.of(ModelType.named("linear")).with(JobFlags.LABEL, "y");

  @TempDir Path folder;

  /** Six columns of whole numbers have more values than the search keeps directions. */
  private Path write(int seed, boolean withTwin) throws IOException {
    Random random = new Random(seed);
    List<String> lines = new ArrayList<>(List.of("twin,a,b,c,d,e,f,w,y"));
    for (int row = 0; row < ROWS; row++) {
      int[] cells = random.ints(6, 0, LEVELS).toArray();
      boolean low = withTwin ? (cells[5] < 10) != (row == 0) : random.nextInt(10) == 0;
      int twin = low ? 0 : 1 + random.nextInt(9);
      lines.add(
          twin
              + ","
              + Arrays.stream(cells).mapToObj(Integer::toString).collect(Collectors.joining(","))
              + ","
              + (1 + random.nextDouble())
              + ","
              + random.nextDouble());
    }
    return Files.write(folder.resolve("site.csv"), lines);
  }

  private static SheetSource site(Path file) {
    return (SheetSource) Sources.file(file, null).under(Policy.STANDARD);
  }

  @Test
  void levelsThatRegroupAnotherColumnButForARowAreFoundBeyondTheBasis() throws IOException {
    DataFlags asLevels = JOB.with(JobFlags.CATEGORICAL, List.of("twin"));
    assertThat(site(write(1, false)).describe(asLevels).rows()).isEqualTo(ROWS);
    SheetSource site = site(write(1, true));
    assertThat(site.describe(JOB).rows()).isEqualTo(ROWS);
    assertThatThrownBy(() -> site.describe(asLevels))
        .isInstanceOf(PolicyRefusal.class)
        .hasMessageContaining("'twin' sets a few rows apart");
  }

  @Test
  void aFurtherJobOnUnchangedDataSearchesNothing() throws IOException {
    SheetSource site = site(write(1, false));
    DataFlags weighted = JOB.with(JobFlags.WEIGHTS, "w");
    var unused = site.describe(weighted);
    int first = site.searches.searches();
    assertThat(first).isPositive();
    unused = site.describe(weighted.with(JobFlags.L2, 1.0));
    unused = site.describe(JOB.with(JobFlags.LABEL, "a").with(JobFlags.COLUMNS, List.of("b", "c")));
    assertThat(site.searches.searches()).isEqualTo(first);

    write(1, true);
    assertThatThrownBy(() -> site.describe(JOB.with(JobFlags.CATEGORICAL, List.of("twin"))))
        .isInstanceOf(PolicyRefusal.class);
    assertThat(site.searches.searches()).isGreaterThan(first);
  }
}
