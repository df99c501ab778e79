package dev.skiff.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.report.Summary;
import dev.skiff.testing.AffineSite;
import dev.skiff.testing.Federation;
import dev.skiff.testing.Gated;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** Three sites with a saddle problem whose solution is known, and a federation to try faults on. */
abstract class Scenario {
  static final List<AffineSite> SITES = AffineSite.saddles(7, 3, 4, 6);
  static final JobSpec MARINA =
      Federation.job(3, "marina", "compressor", "q8").withLimits(1e-9, 100_000);
  static final JobSpec AUTO = Federation.job(3, "auto").withLimits(1e-9, 100_000);

  final List<Gated> operators = Gated.all(SITES);
  @TempDir Path temporary;
  Path out;
  Federation federation;

  @BeforeEach
  void prepare() {
    out = temporary.resolve("out");
    federation = new Federation(out);
  }

  @AfterEach
  void stop() {
    federation.close();
  }

  static void assertSolves(Summary summary, List<AffineSite> sites) {
    assertThat(summary.outcome().status())
        .as(summary.outcome().reason())
        .isEqualTo(RunStatus.CONVERGED);
    assertThat(summary.outcome().solution().point())
        .containsExactly(AffineSite.solution(sites), within(1e-7));
  }

  /** Checks that a MARINA run gave, bit for bit, what it gives when nothing goes wrong. */
  void assertUndisturbed(Summary summary) throws Exception {
    assertSolves(summary, SITES);
    try (Federation calm = new Federation(temporary.resolve("calm")).start(MARINA)) {
      calm.joinAll(Gated.all(SITES));
      assertThat(summary.outcome().solution().point())
          .containsExactly(calm.result().outcome().solution().point());
    }
  }
}
