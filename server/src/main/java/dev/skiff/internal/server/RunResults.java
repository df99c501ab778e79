package dev.skiff.internal.server;

import static java.util.Objects.requireNonNullElse;

import dev.skiff.internal.FileErrors;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.modelfile.ModelFile;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.report.Version;
import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a run leaves when it ends. Its files are on disk before any worker is notified, so a crash
 * in between loses nothing.
 */
record RunResults(Summary summary, FinishNotice notice) {

  /**
   * Writes the last checkpoint and the results. If they cannot be written, the run has failed.
   *
   * @param recipients the workers that are about to be notified, whose notices count as bytes sent
   * @param standing whether the coordinator takes jobs from a queue
   * @param study the folder of the study whose analysis this is, or null
   */
  static RunResults write(
      RunningJob running,
      Outcome ended,
      List<WorkerSession> recipients,
      boolean standing,
      @Nullable Path study) {
    boolean stay = standing || study != null;
    Path folder = running.folder.path();
    // An analysis cannot be run again with other flags, but only as part of another study.
    Outcome outcome = study == null ? RerunAdvice.addedTo(ended, folder, standing) : ended;
    running.close(outcome.resumable());
    String model = modelJson(running.job, outcome);
    FinishNotice notice = new FinishNotice(outcome, model, running.sites(), stay);
    Summary summary = running.summarise(outcome, notice.bytesFor(recipients));
    try {
      if (stay) {
        Printouts.write(running.folder, outcome);
      }
      running.folder.write(summary, model);
    } catch (IOException e) {
      String reason =
          "cannot write the results in %s: %s; %s"
              .formatted(
                  folder,
                  FileErrors.why(e),
                  RerunAdvice.afterFullDisk(requireNonNullElse(study, folder), standing));
      Outcome failure = Outcome.empty(RunStatus.FAILED, reason, false);
      notice = new FinishNotice(failure, null, running.sites(), stay);
      summary = running.summarise(failure, notice.bytesFor(recipients));
    }
    return new RunResults(summary, notice);
  }

  private static @Nullable String modelJson(JobSpec job, Outcome outcome) {
    Solution solution = outcome.solution();
    // A model that was only evaluated has its file already.
    if (solution == null || !job.data().trains()) {
      return null;
    }
    Map<String, Object> provenance = new LinkedHashMap<>();
    provenance.put("skiff", Version.get());
    provenance.put("status", outcome.status().key());
    provenance.put("workers", outcome.workers());
    provenance.put("job", job.flags());
    return ModelFile.render(solution.plan(), solution.point(), provenance);
  }
}
