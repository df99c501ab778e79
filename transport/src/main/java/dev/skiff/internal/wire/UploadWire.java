package dev.skiff.internal.wire;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.Text;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.GossipReply;
import dev.skiff.internal.protocol.JobReply;
import dev.skiff.internal.protocol.Reply;
import dev.skiff.internal.protocol.SamplingReply;
import dev.skiff.internal.protocol.VectorReply;
import dev.skiff.v1.Failure;
import dev.skiff.v1.Ready;
import dev.skiff.v1.Upload;

/** Puts replies into their envelope, and takes them out. */
public final class UploadWire {
  private static final int LONGEST_FAILURE = 2000;
  private static final double CODES_PER_NAT = 3 / Math.log(2);
  private static final int LAST_CODE = 127;

  private UploadWire() {}

  public static Upload toProto(Reply reply, long round, long computeNanos) {
    long code = 1 + Math.round(CODES_PER_NAT * Math.log(Math.max(1, computeNanos / 1e3)));
    Upload.Builder message =
        Upload.newBuilder().setRound(round).setComputeTime((int) Math.min(LAST_CODE, code));
    if (reply instanceof VectorReply.Delta delta) {
      message.setDelta(VectorWire.toProto(delta));
    } else if (reply instanceof VectorReply.Overflow overflow) {
      message.setOverflow(VectorWire.toProto(overflow));
    } else if (reply instanceof VectorReply.Inspection inspection) {
      message.setInspection(VectorWire.toProto(inspection));
    } else if (reply instanceof SamplingReply sampled) {
      message.setSampled(SamplingWire.toProto(sampled));
    } else if (reply instanceof GossipReply gossiped) {
      message.setGossiped(GossipWire.toProto(gossiped));
    } else if (reply instanceof JobReply.Described described) {
      message.setProfile(DataMessages.toProto(described.profile()));
    } else if (reply instanceof JobReply.Failure failure) {
      message.setFailure(
          Failure.newBuilder().setMessage(tame(failure.message())).setBadInput(failure.badInput()));
    } else if (reply instanceof JobReply.Scored scored) {
      message.setScore(DataMessages.toProto(scored.score()));
    } else {
      message.setReady(Ready.getDefaultInstance());
    }
    return message.build();
  }

  /** The reply in a message; a {@link MalformedException} if it holds none. */
  public static Reply fromProto(Upload message) {
    return switch (message.getKindCase()) {
      case DELTA -> VectorWire.fromProto(message.getDelta());
      case OVERFLOW -> VectorWire.fromProto(message.getOverflow());
      case INSPECTION -> VectorWire.fromProto(message.getInspection());
      case SAMPLED -> SamplingWire.fromProto(message.getSampled());
      case GOSSIPED -> GossipWire.fromProto(message.getGossiped());
      case PROFILE -> new JobReply.Described(DataMessages.fromProto(message.getProfile()));
      case READY -> new JobReply.Ready();
      case SCORE -> new JobReply.Scored(DataMessages.fromProto(message.getScore()));
      case FAILURE ->
          new JobReply.Failure(
              tame(message.getFailure().getMessage()), message.getFailure().getBadInput());
      default -> throw new MalformedException("it holds no reply that this coordinator knows");
    };
  }

  /** How long the worker says that it computed, or 0 if it does not say. */
  public static long computeNanos(Upload message) {
    int code = message.getComputeTime();
    return code < 1 || code > LAST_CODE ? 0 : (long) (1e3 * Math.exp((code - 1) / CODES_PER_NAT));
  }

  private static String tame(String message) {
    return Text.oneLine(message.substring(0, Math.min(message.length(), LONGEST_FAILURE)));
  }
}
