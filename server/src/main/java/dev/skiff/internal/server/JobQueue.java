package dev.skiff.internal.server;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.store.DurableFiles;
import dev.skiff.internal.store.EventLog;
import dev.skiff.internal.store.EventLog.Kind;
import dev.skiff.internal.store.QueueFolder;
import dev.skiff.internal.store.RunFolder;
import dev.skiff.v1.JobStatus;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The jobs of a coordinator, waiting and ended. A standing one keeps them on disk. */
final class JobQueue {
  private static final int MAX_WAITING = 1_000;
  private static final int MAX_LISTED = 1_000;

  /** A job that has not ended. */
  record QueuedJob(long id, JobSpec job) {}

  private final Path root;
  private final @Nullable QueueFolder disk;
  private final EventLog events;
  private final NavigableMap<Long, QueuedJob> open = new TreeMap<>();
  private final NavigableMap<Long, JobStatus> statuses = new TreeMap<>();

  private JobQueue(Path root, @Nullable QueueFolder disk, EventLog events) {
    this.root = root;
    this.disk = disk;
    this.events = events;
  }

  /** The book of a coordinator that runs one job and exits. */
  static JobQueue single(JobSpec job, Path out, EventLog events) {
    JobQueue queue = new JobQueue(out, null, events);
    queue.enqueue(1, job);
    return queue;
  }

  /** The book of a standing coordinator, with what it held when it last ran. */
  static JobQueue standing(Path state, EventLog events) {
    QueueFolder disk = new QueueFolder(state);
    JobQueue queue = new JobQueue(state, disk, events);
    disk.ids().forEach(id -> queue.restore(disk, id));
    return queue;
  }

  private void restore(QueueFolder from, long id) {
    try {
      JobStatus endStatus = from.endStatus(id);
      if (endStatus != null) {
        statuses.put(id, endStatus);
        return;
      }
      enqueue(id, from.job(id));
      RunFolder folder = folder(id);
      if (folder.finished()) {
        end(
            Objects.requireNonNull(status(id)).toBuilder()
                .setState(String.valueOf(folder.status()))
                .build());
      }
    } catch (IOException | MalformedException e) {
      String why = "its files in " + from.folder(id) + " are damaged: " + e.getMessage();
      events.announce(Kind.JOB, null, "job " + id + " is passed over: " + why);
      statuses.put(id, JobStatus.newBuilder().setId(id).setState("failed").setDetail(why).build());
    }
  }

  private void enqueue(long id, JobSpec job) {
    open.put(id, new QueuedJob(id, job));
    statuses.put(
        id, JobStatus.newBuilder().setId(id).setState("queued").setMethod(job.method()).build());
  }

  boolean standing() {
    return disk != null;
  }

  boolean full() {
    return open.size() > MAX_WAITING;
  }

  /** Queues a job on disk, and returns its number. */
  long add(JobSpec job) throws IOException {
    long id = statuses.isEmpty() ? 1 : statuses.lastKey() + 1;
    Objects.requireNonNull(disk).add(id, job);
    enqueue(id, job);
    events.announce(Kind.JOB, null, "job " + id + " is queued");
    return id;
  }

  /** The oldest job that has not ended. */
  @Nullable QueuedJob first() {
    return open.isEmpty() ? null : open.firstEntry().getValue();
  }

  int openCount() {
    return open.size();
  }

  boolean isOpen(long id) {
    return open.containsKey(id);
  }

  RunFolder folder(long id) {
    return new RunFolder(disk == null ? root : disk.folder(id));
  }

  @Nullable JobStatus status(long id) {
    return statuses.get(id);
  }

  List<Long> latestIds() {
    return statuses.descendingKeySet().stream().limit(MAX_LISTED).sorted().toList();
  }

  void end(long id, Summary summary) {
    JobStatus.Builder status =
        JobStatus.newBuilder()
            .setId(id)
            .setState(summary.outcome().status().key())
            .setMethod(summary.job().method())
            .setRounds(summary.totals().rounds())
            .setDetail(summary.outcome().reason())
            .setBadInput(summary.outcome().badInput());
    if (Double.isFinite(summary.totals().relativeResidual())) {
      status.setRelativeResidual(summary.totals().relativeResidual());
    }
    end(status.build());
  }

  /** Ends a job for good. */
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
    events.announce(Kind.JOB, null, line);
    try {
      disk.end(status);
    } catch (IOException e) {
      events.announce(
          Kind.JOB, null, "cannot record the end of job " + id + ": " + DurableFiles.why(e));
    }
  }
}
