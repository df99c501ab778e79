package dev.skiff.internal.server;

import static java.util.Objects.requireNonNull;

import dev.skiff.SkiffException;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.SmallCounts;
import dev.skiff.internal.store.StudyFolder;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.StudyFile;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * How far one study has come. Its analyses run in order, each as a job, and a failure of one does
 * not stop the next.
 */
final class StudyRun {
  /** The states of analyses, from the one that most needs attention. */
  private static final List<RunStatus> WORST_FIRST =
      List.of(RunStatus.FAILED, RunStatus.DIVERGED, RunStatus.MAX_ROUNDS);

  final long id;
  final String studyId;
  final Order order;
  final StudyFolder folder;
  private final Map<String, JobStatus.Ended> ended = new HashMap<>();

  /**
   * Takes up the analyses that have ended in this folder before. One that failed is tried again.
   */
  StudyRun(long id, Order order, StudyFolder folder) {
    this.id = id;
    this.order = order;
    this.folder = folder;
    studyId = Submissions.studyId(order.study().getText());
    try {
      folder.claim(order.study());
    } catch (IOException e) {
      throw cannotWrite(e);
    }
    names()
        .forEach(
            name ->
                Optional.ofNullable(folder.earlierEnd(name))
                    .ifPresent(end -> ended.put(name, end)));
  }

  private SkiffException cannotWrite(IOException cause) {
    return new SkiffException(
        "cannot write in " + folder.path() + ": " + FileErrors.why(cause), cause);
  }

  private List<String> names() {
    return order.study().getAnalysesList().stream().map(StudyFile.Part::getName).toList();
  }

  List<String> sites() {
    return order.jobs().get(0).sites();
  }

  /** The name of the analysis that runs or is next, or null once all have ended. */
  @Nullable String current() {
    return names().stream().filter(name -> !ended.containsKey(name)).findFirst().orElse(null);
  }

  /** A phrase that says which analysis that is. */
  String place() {
    return "analysis %d of %d (%s)"
        .formatted(names().indexOf(current()) + 1, names().size(), current());
  }

  /** Begins or resumes that analysis, with at least this {@code --min-group}. */
  RunningJob begin(int minGroup, Reporters reporters, SessionRegistry registry) {
    String name = requireNonNull(current());
    int place = names().indexOf(name);
    JobSpec asked = order.jobs().get(place);
    JobSpec job =
        asked.withData(
            asked
                .data()
                .with(
                    JobFlags.MIN_GROUP, Math.max(minGroup, asked.data().get(JobFlags.MIN_GROUP))));
    try {
      return new RunningJob(
          id,
          job,
          order.submission(place),
          folder.begin(name, !SmallCounts.of(job.data()).applies()),
          reporters,
          registry);
    } catch (IOException e) {
      throw cannotWrite(e);
    }
  }

  /** That analysis has ended. */
  void end(Outcome outcome) {
    String name = requireNonNull(current());
    ended.put(
        name,
        JobStatus.Ended.newBuilder()
            .setName(name)
            .setState(outcome.status().key())
            .setDetail(outcome.reason())
            .setBadInput(outcome.badInput())
            .build());
  }

  /** A status with the study's sites, and the analyses that have ended. */
  JobStatus.Builder status() {
    return order.queued(id).toBuilder()
        .addAllWorkers(sites())
        .addAllAnalyses(names().stream().map(ended::get).filter(Objects::nonNull).toList());
  }

  /** The end of a study whose analyses have all ended. */
  Outcome verdict() {
    for (RunStatus state : WORST_FIRST) {
      List<JobStatus.Ended> worst =
          status().getAnalysesList().stream()
              .filter(part -> part.getState().equals(state.key()))
              .toList();
      if (!worst.isEmpty()) {
        return Outcome.empty(
            state,
            "%d of %d analyses ended as %s (%s)"
                .formatted(
                    worst.size(),
                    names().size(),
                    state.key(),
                    Text.list(worst.stream().map(JobStatus.Ended::getName).toList())),
            worst.stream().allMatch(JobStatus.Ended::getBadInput));
      }
    }
    return Outcome.empty(RunStatus.FINISHED, "", false);
  }

  /**
   * The final status, after writing the report of whatever has ended. If that cannot be written,
   * the study has failed.
   */
  JobStatus conclude(Outcome end) {
    for (String name : ended.isEmpty() ? List.<String>of() : names()) {
      ended.putIfAbsent(
          name,
          JobStatus.Ended.newBuilder()
              .setName(name)
              .setState(RunStatus.CANCELLED.key())
              .setDetail("the study ended before it")
              .build());
    }
    JobStatus status =
        status()
            .setState(end.status().key())
            .setDetail(end.reason())
            .setBadInput(end.badInput())
            .build();
    try {
      if (!ended.isEmpty()) {
        folder.write(status, studyId);
      }
      return status;
    } catch (IOException e) {
      return status.toBuilder()
          .setState(RunStatus.FAILED.key())
          .setDetail(String.valueOf(cannotWrite(e).getMessage()))
          .setBadInput(false)
          .build();
    }
  }
}
