package dev.skiff.internal.server;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.store.EventLog.Kind;
import dev.skiff.v1.JobStatus;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The studies in a coordinator's queue that have not ended, and what each waits for. */
final class OpenStudies {
  /**
   * A coordinator with one study gives the other sites so long to hear of it, once one site has
   * declined.
   */
  private static final long GATHERING_NANOS = TimeUnit.SECONDS.toNanos(10);

  final StudyConsents consents;
  private final JobQueue queue;
  private final Reporters reporters;
  private final Map<Long, StudyRun> runs = new TreeMap<>();

  /** What was last announced of each study that a site has declined, and since when one has. */
  private final Map<Long, String> announced = new HashMap<>();

  private final Map<Long, Long> declinedNanos = new HashMap<>();

  OpenStudies(JobQueue queue, SessionRegistry registry, Reporters reporters) {
    this.queue = queue;
    this.reporters = reporters;
    consents = new StudyConsents(registry);
  }

  /** The run of an open study, which is made if it is new. */
  StudyRun open(long id, Order order) {
    return runs.computeIfAbsent(id, added -> new StudyRun(id, order, queue.studyFolder(id)));
  }

  @Nullable StudyRun find(long id) {
    return runs.get(id);
  }

  /** All but the one with this number, which is running. */
  List<StudyRun> waiting(long running) {
    return runs.values().stream().filter(study -> study.id != running).toList();
  }

  /**
   * Notes that a study cannot start. It returns the study's end if the coordinator should not wait
   * for the sites that decline it.
   */
  @Nullable Outcome held(StudyRun study, StudyConsents.Standing standing) {
    if (standing.obstacles().isEmpty()) {
      return null;
    }
    if (queue.standing()) {
      String sites = Text.list(standing.obstacles().keySet());
      if (!sites.equals(announced.put(study.id, sites))) {
        reporters
            .events()
            .announce(Kind.JOB, "job " + study.id + " waits for the approval of " + sites);
      }
      return null;
    }
    long since = declinedNanos.computeIfAbsent(study.id, first -> System.nanoTime());
    return standing.unheard().isEmpty() || System.nanoTime() - since >= GATHERING_NANOS
        ? Outcome.empty(RunStatus.FAILED, standing.explain(), true)
        : null;
  }

  /** The status of a study that is not running. */
  JobStatus status(StudyRun study) {
    StudyConsents.Standing standing = consents.standing(study);
    return study
        .status()
        .addAllAwaitedApprovals(standing.awaited())
        .setDetail(
            standing.awaited().isEmpty() ? "" : "waiting for approval. " + standing.explain())
        .build();
  }

  /** Ends a study for good. */
  JobStatus end(StudyRun study, Outcome end) {
    JobStatus status = study.conclude(end);
    runs.remove(study.id);
    announced.remove(study.id);
    consents.forget(study);
    queue.end(status);
    return status;
  }

  void showAwaited(long running) {
    reporters
        .meters()
        .awaitedApprovals(
            waiting(running).stream()
                .collect(
                    Collectors.toMap(
                        study -> study.id, study -> consents.standing(study).awaited())));
  }
}
