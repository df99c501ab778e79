package dev.skiff.internal.server;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.StudyMessages;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.v1.JobClaim;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.StudyFile;
import dev.skiff.v1.Submission;
import dev.skiff.v1.SubmitRequest;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What was submitted under one number: a job, or a study.
 *
 * @param jobs the one job, or that of each analysis
 */
record Order(SubmitRequest request, List<JobSpec> jobs) {
  /** A job that nobody is known to have asked for. */
  static Order of(JobSpec job) {
    return new Order(SubmitRequest.getDefaultInstance(), List.of(job));
  }

  /** The order of a checked request. The submitter is the name that TLS has shown, or empty. */
  static Order of(SubmitRequest request, List<JobSpec> jobs, String submitter) {
    List<JobClaim> claims = Submissions.claims(request);
    boolean signed = request.getSubmissionsCount() == claims.size();
    SubmitRequest.Builder stamped = request.toBuilder().clearSubmissions();
    for (int i = 0; i < claims.size() && (request.hasStudy() || !submitter.isEmpty()); i++) {
      Submission.Builder submission =
          signed
              ? request.getSubmissions(i).toBuilder()
              : Submission.newBuilder().setClaim(claims.get(i).toByteString());
      BadInputException.check(
          isClaim(submission.getClaim(), claims.get(i)),
          "the job is not the one that was signed; send it with skiff submit");
      stamped.addSubmissions(submission.setSubmitter(submitter));
    }
    return new Order(stamped.build(), jobs);
  }

  /** The sites judge a job by its claim, so that must be true of the job that will run. */
  private static boolean isClaim(ByteString bytes, JobClaim claim) {
    try {
      return JobClaim.parseFrom(bytes).equals(claim);
    } catch (InvalidProtocolBufferException e) {
      return false;
    }
  }

  boolean isStudy() {
    return request.hasStudy();
  }

  StudyFile study() {
    return request.getStudy();
  }

  String submitter() {
    return request.getSubmissionsCount() == 0 ? "" : request.getSubmissions(0).getSubmitter();
  }

  /**
   * A phrase for the end of a line about the order, which is empty if its submitter is not known.
   */
  String fromWhom() {
    return submitter().isEmpty() ? "" : ", from " + submitter();
  }

  /** What the sites are told with one of its jobs, if anything. */
  @Nullable Submission submission(int job) {
    return request.getSubmissionsCount() == 0 ? null : request.getSubmissions(job);
  }

  /** Its status while it is queued. */
  JobStatus queued(long id) {
    return JobStatus.newBuilder()
        .setId(id)
        .setState("queued")
        .setMethod(isStudy() ? StudyMessages.STUDY : jobs.get(0).method())
        .setSubmitter(submitter())
        .setTitle(Text.oneLine(study().getTitle()))
        .build();
  }
}
