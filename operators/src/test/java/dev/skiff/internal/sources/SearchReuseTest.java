package dev.skiff.internal.sources;

import static dev.skiff.internal.gate.groups.ManyLevels.JOB;
import static dev.skiff.internal.gate.groups.ManyLevels.write;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.policy.Policy;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A site keeps the results of its policy's searches from job to job. */
class SearchReuseTest {
  @TempDir Path folder;

  @Test
  void aFurtherJobOnUnchangedDataSearchesNothing() throws IOException {
    SheetSource site =
        (SheetSource) Sources.file(write(folder, 1, false), null).under(Policy.STANDARD);
    DataFlags weighted = JOB.with(JobFlags.WEIGHTS, "w");
    var unused = site.describe(weighted);
    int first = site.searches.searches();
    assertThat(first).isPositive();
    unused = site.describe(weighted.with(JobFlags.L2, 1.0));
    unused = site.describe(JOB.with(JobFlags.LABEL, "a").with(JobFlags.COLUMNS, List.of("b", "c")));
    assertThat(site.searches.searches()).isEqualTo(first);

    write(folder, 1, true);
    assertThatThrownBy(() -> site.describe(JOB.with(JobFlags.CATEGORICAL, List.of("twin"))))
        .isInstanceOf(PolicyRefusal.class);
    assertThat(site.searches.searches()).isGreaterThan(first);
  }
}
