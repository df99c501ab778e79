package dev.skiff.internal.gate;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.v1.Job;
import dev.skiff.v1.JobClaim;
import dev.skiff.v1.Submission;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Who asks for a job, as far as the site can tell. */
final class Submitted {
  /** What the coordinator says that the job is. */
  final JobClaim claim;

  private final String name;

  /** Of the key that has signed for this very job, or else empty. */
  private String fingerprint = "";

  private String doubt = "";

  Submitted(
      Submission submission,
      DataFlags flags,
      boolean secure,
      @Nullable SiteCredentials credentials) {
    try {
      claim = JobClaim.parseFrom(submission.getClaim());
    } catch (InvalidProtocolBufferException e) {
      throw new MalformedException("a job's claim cannot be read");
    }
    name = Uploads.printable(submission.getSubmitter());
    if (credentials == null) {
      doubt = "this worker has no --tls to check a signature with";
    } else if (!submission.hasSignature()) {
      doubt = "this job is not signed; send it with skiff submit --tls";
    } else if (!isJob(claim.getJob(), flags, secure)) {
      doubt = "this job is not the one that was signed; check the coordinator";
    } else {
      try {
        fingerprint =
            credentials.verifySubmitter(
                name, Submissions.message(submission.getClaim()), submission.getSignature());
      } catch (BadInputException e) {
        doubt = e.shareable();
      }
    }
  }

  /**
   * Whether a site is asked for this job. The coordinator may only have raised its {@code
   * --min-group}.
   */
  static boolean isJob(Job job, DataFlags asked, boolean secure) {
    DataFlags own = DataMessages.fromProto(job.getData());
    return secure == job.containsMethodFlags(JobFlags.SECURE.name())
        && asked.get(JobFlags.MIN_GROUP) >= own.get(JobFlags.MIN_GROUP)
        && asked.with(JobFlags.MIN_GROUP, null).equals(own.with(JobFlags.MIN_GROUP, null));
  }

  /** What the audit log says of it. */
  Map<String, Object> facts() {
    Map<String, Object> facts = new TreeMap<>();
    if (!name.isEmpty()) {
      facts.put("submitter", name);
      facts.put("signed", !fingerprint.isEmpty());
    }
    if (!claim.getStudy().isEmpty()) {
      facts.put("study", Uploads.printable(claim.getStudy()));
      facts.put("analysis", Uploads.printable(claim.getAnalysis()));
    }
    return facts;
  }

  /**
   * Refuses the job unless one of a policy's submitters has signed it, and returns the sites that
   * they named, if any.
   */
  List<String> require(Map<String, String> submitters) {
    if (submitters.isEmpty()) {
      return List.of();
    }
    if (fingerprint.isEmpty()) {
      throw Policy.refusal(
          "submitters", "serves only jobs that a listed person has signed, and " + doubt);
    }
    String pinned = submitters.get(name);
    if (pinned == null || !(pinned.isEmpty() || pinned.equals(fingerprint))) {
      throw Policy.refusal(
          "submitters",
          "does not list "
              + Spelling.quote(name)
              + (pinned == null ? "" : " with this key")
              + "; ask the site to add you");
    }
    return Submissions.sites(claim.getJob().getMethodFlagsMap());
  }
}
