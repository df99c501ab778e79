package dev.skiff.internal.approval;

import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.v1.StudyFile;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The file of one approval, as JSON. The title and the sites are there for people.
 *
 * @param id the study's
 * @param approved when, as an ISO instant
 * @param until the last day in UTC on which it holds, or null for no end
 * @param data the state of each table, by name, with an empty name for that of {@code --data}
 * @param study a {@link StudyFile} in base64, with the jobs that the officer was shown
 */
public record ApprovalRecord(
    int format,
    String id,
    String title,
    List<String> sites,
    String approved,
    @Nullable String until,
    Map<String, String> data,
    String study) {
  private static final int FORMAT = 1;
  private static final Gson JSON =
      new GsonBuilder().setPrettyPrinting().disableHtmlEscaping().create();

  public static ApprovalRecord of(
      StudyFile study, Map<String, String> data, Instant now, @Nullable LocalDate until) {
    return new ApprovalRecord(
        FORMAT,
        Submissions.studyId(study.getText()),
        study.getTitle(),
        Submissions.sites(study),
        now.toString(),
        until == null ? null : until.toString(),
        new TreeMap<>(data),
        Base64.getEncoder().encodeToString(study.toByteArray()));
  }

  /** A {@link MalformedException} says why the text is no approval. */
  static ApprovalRecord parse(String text) {
    ApprovalRecord record;
    boolean whole;
    try {
      record = JSON.fromJson(text, ApprovalRecord.class);
      whole = record.format != FORMAT || record.isWhole();
    } catch (RuntimeException e) {
      throw new MalformedException("it is damaged");
    }
    MalformedException.require(record.format <= FORMAT, "it was written by a newer Skiff");
    MalformedException.require(record.format == FORMAT && whole, "it is damaged");
    return record;
  }

  /** It may also throw, if a part is absent or cannot be read. */
  private boolean isWhole() {
    ApprovalRecord derived =
        of(
            studyFile(),
            data,
            Instant.parse(approved),
            until == null ? null : LocalDate.parse(until));
    return !data.isEmpty()
        && !data.containsValue(null)
        && derived.id.equals(id)
        && derived.title.equals(title)
        && derived.sites.equals(sites);
  }

  String toJson() {
    return JSON.toJson(this) + "\n";
  }

  StudyFile studyFile() {
    try {
      return StudyFile.parseFrom(Base64.getDecoder().decode(study));
    } catch (InvalidProtocolBufferException e) {
      throw new MalformedException("its study cannot be read");
    }
  }

  public boolean isPast(Instant now) {
    return until != null
        && LocalDate.ofInstant(now, ZoneOffset.UTC).isAfter(LocalDate.parse(until));
  }
}
