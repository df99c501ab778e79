package dev.skiff.internal.submission;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.protobuf.ByteString;
import dev.skiff.internal.mask.Primitives;
import dev.skiff.v1.JobClaim;
import dev.skiff.v1.StudyFile;
import dev.skiff.v1.SubmitRequest;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The conventions of approvals.proto, which submitters, coordinators and sites share. */
public final class Submissions {
  /** The most bytes of a study file. A hundred analyses take about a third of it. */
  public static final int LONGEST_STUDY = 65_536;

  /** So many digits of a study's id tell it from any other in a message or a file's name. */
  private static final int SHORT_ID = 12;

  private Submissions() {}

  public static String studyId(String text) {
    return HexFormat.of().formatHex(Primitives.sha256(text.getBytes(UTF_8)));
  }

  /** The start of an id, as people see it. */
  public static String shortId(String id) {
    return id.substring(0, Math.min(id.length(), SHORT_ID));
  }

  /** What a submitter signs. */
  public static byte[] message(ByteString claim) {
    return ByteString.copyFromUtf8("skiff submission 1").concat(claim).toByteArray();
  }

  /** The claim for each job of a request, in order. */
  public static List<JobClaim> claims(SubmitRequest request) {
    String study = studyId(request.getStudy().getText());
    return request.hasStudy()
        ? request.getStudy().getAnalysesList().stream()
            .map(
                part ->
                    JobClaim.newBuilder()
                        .setJob(part.getJob())
                        .setStudy(study)
                        .setAnalysis(part.getName())
                        .build())
            .toList()
        : List.of(JobClaim.newBuilder().setJob(request.getJob()).build());
  }

  /** The names of the only sites that a job may use, or none if any will do. */
  public static List<String> sites(Map<String, String> methodFlags) {
    String names = methodFlags.get("sites");
    return names == null
        ? List.of()
        : Stream.of(names.split(",", -1)).map(String::strip).distinct().toList();
  }

  /** The sites of a checked study, all of whose analyses have the same. */
  public static List<String> sites(StudyFile study) {
    return sites(study.getAnalyses(0).getJob().getMethodFlagsMap());
  }
}
