package dev.skiff.internal.protocol;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.Text;
import dev.skiff.internal.UnusableColumns;
import dev.skiff.v1.Failure;
import dev.skiff.v1.Upload;
import java.util.List;

/** The parts of an upload that belong to no one verb. */
public final class Uploads {
  private static final int LONGEST_FAILURE = 2000;

  /** {@code Upload.compute_time} has three codes for each doubling, and fits one byte. */
  private static final double CODES_PER_NAT = 3 / Math.log(2);

  private static final int LAST_CODE = 127;

  private Uploads() {}

  /** Throws a {@link MalformedException} unless the upload is of this kind. */
  public static void expect(Upload.KindCase kind, Upload upload) {
    if (upload.getKindCase() != kind) {
      throw new MalformedException("expected " + kind + " but got " + upload.getKindCase());
    }
  }

  /** The answer of a worker that cannot do what it was asked. The message must quote no data. */
  public static Upload.Builder failure(String message, boolean badInput) {
    return Upload.newBuilder()
        .setFailure(Failure.newBuilder().setMessage(printable(message)).setBadInput(badInput));
  }

  /**
   * The same for an error in the job's flags or the site's data, which may be a policy's refusal.
   */
  public static Upload.Builder failure(BadInputException bad) {
    Upload.Builder upload = failure(bad.shareable(), true);
    upload
        .getFailureBuilder()
        .setRefused(bad instanceof PolicyRefusal)
        .addAllIgnore(
            bad instanceof UnusableColumns unusable ? unusable.columnsToIgnore() : List.of());
    return upload;
  }

  /** A failure's message, cut to the protocol's limit and safe to show. */
  public static String printable(String message) {
    return Text.oneLine(message.substring(0, Math.min(message.length(), LONGEST_FAILURE)));
  }

  /**
   * Completes an answer with the round that it answers and the time that it took, or -1 to hide
   * that.
   */
  public static Upload complete(Upload.Builder answer, long round, long computeNanos) {
    if (computeNanos < 0) {
      return answer.setRound(round).build();
    }
    long code = 1 + Math.round(CODES_PER_NAT * Math.log(Math.max(1, computeNanos / 1e3)));
    return answer.setRound(round).setComputeTime((int) Math.min(LAST_CODE, code)).build();
  }

  /** How long the worker says that it computed, or 0 if it does not say. */
  public static long computeNanos(Upload upload) {
    int code = upload.getComputeTime();
    return code < 1 || code > LAST_CODE ? 0 : (long) (1e3 * Math.exp((code - 1) / CODES_PER_NAT));
  }
}
