package dev.skiff.internal.server;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.store.EventLog;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A standing coordinator's queue of three jobs, as a restart finds it. */
class JobQueueTest {
  @TempDir Path dir;
  private final List<String> log = new ArrayList<>();
  private JobQueue before;

  private static Order job(int workers) {
    return Order.of(
        JobSpec.of(DataFlags.of(OperatorModel.CUSTOM), "marina", Map.of("step", "0.5"), workers));
  }

  private JobQueue start() {
    return new JobQueue(dir, null, new EventLog(dir, Clock.systemUTC(), log::add));
  }

  @BeforeEach
  void submit() throws IOException {
    before = start();
    for (int workers = 1; workers <= 3; workers++) {
      before.add(job(workers));
    }
  }

  @Test
  void openJobsComeBackInOrderAndNoNumberIsUsedTwice() throws IOException {
    before.end(3, "cancelled", "an operator cancelled it");
    JobQueue after = start();

    assertThat(after.open()).containsExactly(Map.entry(1L, job(1)), Map.entry(2L, job(2)));
    assertThat(after.status(3).getState()).isEqualTo("cancelled");
    assertThat(after.status(3).getDetail()).isEqualTo("an operator cancelled it");
    assertThat(after.add(job(4))).isEqualTo(4);
  }

  @Test
  void aDamagedJobFailsAloneAndIsAnnounced() throws IOException {
    Files.writeString(dir.resolve("jobs/2/job"), "not a job at all");
    JobQueue after = start();

    assertThat(after.open()).containsOnlyKeys(1L, 3L);
    assertThat(after.status(2).getState()).isEqualTo("failed");
    assertThat(log).last().asString().startsWith("job 2 is passed over");
  }

  @Test
  void aJobWithFinalResultsIsNotRunAgainButASuspendedOneIs() throws IOException {
    String summary = "{\"status\": \"%s\", \"bytes_up\": 1}";
    Files.writeString(dir.resolve("jobs/1/summary.json"), summary.formatted("converged"));
    Files.writeString(dir.resolve("jobs/2/summary.json"), summary.formatted("cancelled"));
    JobQueue after = start();

    assertThat(after.open()).containsOnlyKeys(2L, 3L);
    assertThat(after.status(1).getState()).isEqualTo("converged");
  }
}
