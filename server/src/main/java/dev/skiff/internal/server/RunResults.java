package dev.skiff.internal.server;

import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.modelfile.ModelFile;
import dev.skiff.internal.report.History;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.report.Version;
import dev.skiff.internal.store.DurableFiles;
import java.io.IOException;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a run leaves when it ends. Its files are on disk before any worker hears of the end, so a
 * crash in between loses nothing.
 */
record RunResults(Summary summary, FinishNotice farewell) {

  /**
   * Writes the last checkpoint and the results.
   *
   * @param audience the workers that are about to be told, whose notices count as bytes sent
   * @param stay whether more jobs may follow
   */
  static RunResults of(
      Execution execution, Outcome outcome, Collection<WorkerSession> audience, boolean stay) {
    execution.close(outcome.resumable());
    String model = model(execution, outcome);
    RunResults closing = draft(execution, outcome, model, audience, stay);
    try {
      execution.folder.write(closing.summary, model);
      if (execution.folder.finished()) {
        execution.folder.checkpoints().clear();
      }
      return closing;
    } catch (IOException e) {
      String reason =
          "cannot write the results in %s: %s; make room, and run this again to resume"
              .formatted(execution.folder.path(), DurableFiles.why(e));
      return draft(execution, Outcome.empty(RunStatus.FAILED, reason, false), null, audience, stay);
    }
  }

  private static RunResults draft(
      Execution execution,
      Outcome outcome,
      @Nullable String model,
      Collection<WorkerSession> audience,
      boolean stay) {
    FinishNotice farewell = new FinishNotice(outcome, model, execution.sites(), stay);
    RunAccounting ledger = execution.ledger;
    long notices = audience.stream().mapToLong(farewell::bytesFor).sum();
    History.Row totals = ledger.row(outcome.progress(), notices);
    if (outcome.status() != RunStatus.DIVERGED && model != null) {
      ledger.history.add(totals);
    }
    Summary summary =
        new Summary(
            execution.job,
            outcome,
            totals,
            ledger.uncompressedBytes,
            ledger.history,
            execution.folder.path());
    return new RunResults(summary, farewell);
  }

  private static @Nullable String model(Execution execution, Outcome outcome) {
    Outcome.Solution solution = outcome.solution();
    if (solution == null) {
      return null;
    }
    Map<String, Object> provenance = new LinkedHashMap<>();
    provenance.put("skiff", Version.get());
    provenance.put("status", outcome.status().key());
    provenance.put("workers", outcome.workers());
    provenance.put("job", execution.job.flags());
    return ModelFile.render(solution.plan(), solution.point(), provenance);
  }
}
