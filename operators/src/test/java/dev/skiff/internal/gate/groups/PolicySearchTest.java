package dev.skiff.internal.gate.groups;

import static dev.skiff.internal.gate.groups.ManyLevels.JOB;
import static dev.skiff.internal.gate.groups.ManyLevels.ROWS;
import static dev.skiff.internal.gate.groups.ManyLevels.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.sources.Sources;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The policy's search at a site with many levels. */
class PolicySearchTest {
  @TempDir Path folder;

  private static Source site(Path file) {
    return Sources.file(file, null).under(Policy.STANDARD);
  }

  @Test
  void levelsThatRegroupAnotherColumnButForARowAreFoundBeyondTheBasis() throws IOException {
    DataFlags asLevels = JOB.with(JobFlags.CATEGORICAL, List.of("twin"));
    assertThat(site(write(folder, 1, false)).describe(asLevels).rows()).isEqualTo(ROWS);
    Source site = site(write(folder, 1, true));
    assertThat(site.describe(JOB).rows()).isEqualTo(ROWS);
    assertThatThrownBy(() -> site.describe(asLevels))
        .isInstanceOf(PolicyRefusal.class)
        .hasMessageContaining("'twin' sets a few rows apart");
  }
}
