package dev.skiff.internal.store;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.DurableFiles;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.coordinator.run.JobMessages;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.StudyMessages;
import dev.skiff.v1.Job;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.SubmitRequest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A standing coordinator's jobs on disk. Each has a numbered folder with the file {@code job}, and
 * the file {@code ended} once it is over for good. A study, or a job with a submitter, also has
 * {@code request}.
 */
public final class QueueFolder {
  private static final ChecksummedFormat JOB = new ChecksummedFormat("SKIFFJOB", 1);
  private static final ChecksummedFormat ENDED = new ChecksummedFormat("SKIFFEND", 1);

  private static final ChecksummedFormat REQUEST = new ChecksummedFormat("SKIFFREQ", 1);

  private final Path jobs;

  public QueueFolder(Path state) {
    jobs = state.resolve("jobs");
  }

  public Path folder(long id) {
    return jobs.resolve(Long.toString(id));
  }

  /** The numbers of the jobs that were submitted, in order. */
  public List<Long> ids() {
    if (!Files.exists(jobs)) {
      return List.of();
    }
    try {
      return DurableFiles.numbered(jobs, "").stream()
          .filter(id -> Files.exists(folder(id).resolve("job")))
          .toList();
    } catch (IOException e) {
      throw new BadInputException("cannot read " + jobs + ": " + FileErrors.why(e));
    }
  }

  /**
   * The file {@code job} comes last, so a job that has it is whole. That of a study makes an older
   * coordinator pass it over.
   */
  public void add(long id, JobSpec job, SubmitRequest request) throws IOException {
    Files.createDirectories(folder(id));
    Files.deleteIfExists(folder(id).resolve("request"));
    if (request.getSubmissionsCount() > 0) {
      REQUEST.write(folder(id).resolve("request"), request.toByteArray());
    }
    JOB.write(
        folder(id).resolve("job"),
        (request.hasStudy()
                ? StudyMessages.request(request.getStudy()).getJob()
                : JobMessages.toProto(job))
            .toByteArray());
    DurableFiles.syncFolder(jobs);
  }

  /** The request, which is empty for a job with no submitter. */
  public SubmitRequest request(long id) throws IOException {
    Path file = folder(id).resolve("request");
    return Files.exists(file)
        ? SubmitRequest.parseFrom(REQUEST.read(file).payload())
        : SubmitRequest.getDefaultInstance();
  }

  public JobSpec job(long id) throws IOException {
    try {
      return JobMessages.fromProto(Job.parseFrom(JOB.read(folder(id).resolve("job")).payload()));
    } catch (InvalidProtocolBufferException e) {
      throw new MalformedException("it does not hold a job");
    }
  }

  public void end(JobStatus status) throws IOException {
    ENDED.write(folder(status.getId()).resolve("ended"), status.toByteArray());
  }

  /** How the job ended, or null if it has not. */
  public @Nullable JobStatus endStatus(long id) throws IOException {
    Path file = folder(id).resolve("ended");
    return Files.exists(file) ? JobStatus.parseFrom(ENDED.read(file).payload()) : null;
  }
}
