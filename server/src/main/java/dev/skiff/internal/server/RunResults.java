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
record RunResults(Summary summary, FinishNotice notice) {

  /**
   * Writes the last checkpoint and the results.
   *
   * @param audience the workers that are about to be told, whose notices count as bytes sent
   * @param stay whether more jobs may follow
   */
  static RunResults of(
      RunningJob running, Outcome outcome, Collection<WorkerSession> recipients, boolean stay) {
    running.close(outcome.resumable());
    String model = model(running, outcome);
    RunResults results = draft(running, outcome, model, recipients, stay);
    try {
      running.folder.write(results.summary, model);
      if (running.folder.finished()) {
        running.folder.checkpoints().clear();
      }
      return results;
    } catch (IOException e) {
      String reason =
          "cannot write the results in %s: %s; make room, and run this again to resume"
              .formatted(running.folder.path(), DurableFiles.why(e));
      return draft(running, Outcome.empty(RunStatus.FAILED, reason, false), null, recipients, stay);
    }
  }

  private static RunResults draft(
      RunningJob running,
      Outcome outcome,
      @Nullable String model,
      Collection<WorkerSession> recipients,
      boolean stay) {
    FinishNotice notice = new FinishNotice(outcome, model, running.sites(), stay);
    RunAccounting accounting = running.accounting;
    long notices = recipients.stream().mapToLong(notice::bytesFor).sum();
    History.Row totals = accounting.row(outcome.progress(), notices);
    if (outcome.status() != RunStatus.DIVERGED && model != null) {
      accounting.history.add(totals);
    }
    Summary summary =
        new Summary(
            running.job,
            outcome,
            totals,
            accounting.uncompressedBytes,
            accounting.history,
            running.folder.path());
    return new RunResults(summary, notice);
  }

  private static @Nullable String model(RunningJob running, Outcome outcome) {
    Outcome.Solution solution = outcome.solution();
    if (solution == null) {
      return null;
    }
    Map<String, Object> provenance = new LinkedHashMap<>();
    provenance.put("skiff", Version.get());
    provenance.put("status", outcome.status().key());
    provenance.put("workers", outcome.workers());
    provenance.put("job", running.job.flags());
    return ModelFile.render(solution.plan(), solution.point(), provenance);
  }
}
