package dev.skiff.internal.gate;

import dev.skiff.internal.data.RowFindings;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.statistic.ScoreHistogram;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Names what an upload holds, in the words of the audit log. One object follows one site. */
public final class UploadContents {
  /** What the site's profile holds, of which a secure job sends the sums. */
  private List<String> ofProfile = List.of();

  /** The contents of the upload that gives this answer to this instruction. */
  public List<String> of(Instruction asked, Answer answer, Upload upload) {
    if (answer instanceof Answer.Described described) {
      ofProfile = ofProfile(described.profile());
      return upload.getSecured().hasOutline() && !ofProfile.isEmpty()
          ? List.of("column_names", "levels")
          : ofProfile;
    }
    if (answer instanceof Answer.Noisy noisy) {
      return List.of(noisy.statistic().name());
    }
    if (answer instanceof Answer.Summed summed) {
      return summed.sums().finite() ? ofStatistic(asked, summed) : List.of("not_finite");
    }
    if (answer instanceof Answer.Summands summands) {
      return Arrays.stream(Quantity.values())
          .filter(summands.values()::has)
          .map(quantity -> quantity.name().toLowerCase(Locale.ROOT))
          .toList();
    }
    if (answer instanceof Answer.Learned learned) {
      List<String> contents =
          new ArrayList<>(
              switch (asked.getTrain().getWorkCase()) {
                case POINT -> List.of("point");
                case BATCH_SHARE -> List.of("gradient", "loss", "scores");
                case LOCAL_STEPS -> List.of("local_update", "loss", "scores");
                case WORK_NOT_SET -> List.of("scores");
              });
      if (learned.figures().buffers().length > 0) {
        contents.add("buffers");
      }
      return contents;
    }

    if (answer instanceof Answer.Scored scored) {
      boolean histogram =
          Stream.of(scored.score().training(), scored.score().validation())
              .anyMatch(split -> split != null && !split.histogram().isEmpty());
      return histogram ? List.of("scores", "histogram") : List.of("scores");
    }
    if (answer instanceof Answer.Individual own) {
      return switch (own.upload().getKindCase()) {
        case SAMPLED -> List.of("point", "trail");
        case GOSSIPED -> List.of("gossip_report");
        case SECURED -> List.of("public_keys");
        case ACCOUNT -> List.of("job_cost");
        default -> List.of();
      };
    }
    return List.of("not_finite");
  }

  /** A statistic is named with its fields, but the verbs of the releases keep their words. */
  private List<String> ofStatistic(Instruction asked, Answer.Summed summed) {
    String name = summed.statistic().name();
    return switch (asked.getKindCase()) {
      case DESCRIBE -> ofProfile;
      case ASSESS ->
          summed.statistic() instanceof ScoreHistogram
              ? List.of("scores", "histogram")
              : List.of("scores");
      case SAMPLING -> List.of(name);
      default ->
          summed.sums().layout().fields().stream().map(field -> name + "." + field.name()).toList();
    };
  }

  private static List<String> ofProfile(SiteProfile profile) {
    if (profile instanceof SiteProfile.Undisclosed) {
      return List.of();
    }
    if (!(profile instanceof SiteProfile.Labelled site)) {
      return List.of("dimension", "row_counts", "checksum");
    }
    List<String> left =
        new ArrayList<>(List.of("column_names", "levels", "row_counts", "moments", "checksum"));
    if (site.costlyRounds()) {
      left.add("costly_rounds");
    }
    if (!site.findings().equals(RowFindings.NONE)) {
      left.add("findings");
    }
    return left;
  }
}
