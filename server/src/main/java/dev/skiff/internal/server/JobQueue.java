package dev.skiff.internal.server;

import static java.util.Objects.requireNonNull;

import dev.skiff.SkiffException;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.run.StudyMessages;
import dev.skiff.internal.report.History;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.store.EventLog;
import dev.skiff.internal.store.EventLog.Kind;
import dev.skiff.internal.store.QueueFolder;
import dev.skiff.internal.store.RunFolder;
import dev.skiff.internal.store.StudyFolder;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.SubmitRequest;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The jobs of a coordinator, both open (waiting or running) and ended. A standing coordinator keeps
 * them on disk.
 */
final class JobQueue {
  /**
   * A limit on waiting jobs bounds the memory and disk that a runaway script of submissions can
   * take.
   */
  static final int MAX_WAITING = 1_000;

  /** A status response stays small however many jobs have ended. */
  private static final int MAX_LISTED = 1_000;

  private final Path root;
  private final @Nullable QueueFolder disk;
  private final EventLog events;
  private final NavigableMap<Long, Order> open = new TreeMap<>();
  private final NavigableMap<Long, JobStatus> statuses = new TreeMap<>();

  /** Holds {@code onlyJob}, or if that is null, the standing queue that is kept in the folder. */
  JobQueue(Path root, @Nullable Order onlyJob, EventLog events) {
    this.root = root;
    this.events = events;
    if (onlyJob != null) {
      disk = null;
      enqueue(1, onlyJob);
    } else {
      disk = new QueueFolder(root);
      for (long id : disk.ids()) {
        restore(disk, id);
      }
    }
  }

  private void restore(QueueFolder from, long id) {
    try {
      JobStatus ended = from.endStatus(id);
      if (ended != null) {
        statuses.put(id, ended);
        return;
      }
      SubmitRequest request = from.request(id);
      enqueue(
          id,
          new Order(
              request,
              request.hasStudy() ? StudyMessages.jobs(request.getStudy()) : List.of(from.job(id))));
      // A crash may have come between the writing of the results and the record of the end.
      RunFolder folder = folder(id);
      if (folder.finished()) {
        end(id, String.valueOf(folder.status()), "");
      }
    } catch (IOException | SkiffException e) {
      String why = "its files in " + from.folder(id) + " are damaged: " + e.getMessage();
      events.announce(Kind.JOB, "job " + id + " is passed over: " + why);
      statuses.put(id, JobStatus.newBuilder().setId(id).setState("failed").setDetail(why).build());
    }
  }

  private void enqueue(long id, Order order) {
    open.put(id, order);
    statuses.put(id, order.queued(id));
  }

  boolean standing() {
    return disk != null;
  }

  /** Queues a job on disk, and returns its id. */
  long add(Order order) throws IOException {
    long id = statuses.isEmpty() ? 1 : statuses.lastKey() + 1;
    requireNonNull(disk).add(id, order.jobs().get(0), order.request());
    enqueue(id, order);
    events.announce(Kind.JOB, "job " + id + " is queued" + order.fromWhom());
    return id;
  }

  /** A live view of the jobs that have not ended, by id and so oldest first. */
  NavigableMap<Long, Order> open() {
    return Collections.unmodifiableNavigableMap(open);
  }

  RunFolder folder(long id) {
    return new RunFolder(disk == null ? root : disk.folder(id));
  }

  /**
   * In the queue's folder it has one of its own, where no analysis can have the name of one of the
   * queue's files.
   */
  StudyFolder studyFolder(long id) {
    return new StudyFolder(disk == null ? root : disk.folder(id).resolve("study"));
  }

  /** The recorded status, in which a running job still reads as queued. */
  @Nullable JobStatus status(long id) {
    return statuses.get(id);
  }

  /** The recorded status with a run's figures added. */
  JobStatus.Builder statusWith(long id, History.Row figures) {
    JobStatus.Builder status = requireNonNull(status(id)).toBuilder().setRounds(figures.rounds());
    if (Double.isFinite(figures.relativeResidual())) {
      status.setRelativeResidual(figures.relativeResidual());
    }
    return status;
  }

  List<Long> latestIds(Predicate<JobStatus> visible) {
    return statuses.descendingMap().values().stream()
        .filter(visible)
        .map(JobStatus::getId)
        .limit(MAX_LISTED)
        .sorted()
        .toList();
  }

  /** Ends a job for good, with the figures of its run. */
  void end(long id, Summary summary) {
    Outcome outcome = summary.outcome();
    end(
        statusWith(id, summary.totals())
            .setState(outcome.status().key())
            .setDetail(outcome.reason())
            .setBadInput(outcome.badInput())
            .addAllWorkers(outcome.workers())
            .build());
  }

  /** Ends a job for good, without figures. */
  void end(long id, String state, String detail) {
    end(requireNonNull(status(id)).toBuilder().setState(state).setDetail(detail).build());
  }

  /** Ends a job or a study for good. */
  void end(JobStatus status) {
    long id = status.getId();
    open.remove(id);
    statuses.put(id, status);
    String detail = status.getDetail().isEmpty() ? "" : ": " + status.getDetail();
    String line = "job " + id + " ended as " + status.getState() + detail;
    if (disk == null) {
      events.record(Kind.JOB, null, line);
      return;
    }
    events.announce(Kind.JOB, line);
    try {
      disk.end(status);
    } catch (IOException e) {
      events.announce(Kind.JOB, "cannot record the end of job " + id + ": " + FileErrors.why(e));
    }
  }
}
