package dev.skiff.internal.wire;

import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import dev.skiff.v1.Chunk;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/** Cuts large messages into chunks, and says what a message costs. */
public final class Frames {
  /** The most that gRPC takes in one message. */
  public static final int MESSAGE_LIMIT_BYTES = 4 << 20;

  /** A chunk is well within the message limit, and lets a ping go between the chunks. */
  private static final int CHUNK_BYTES = 1 << 20;

  /** An upload may have this much that does not grow with the dimension, such as a profile. */
  private static final long UPLOAD_BASE_BYTES = 64L << 20;

  private static final int GRPC_PREFIX_BYTES = 5;

  private Frames() {}

  /** The message as serialised, with gRPC's prefix. */
  public static int wireBytes(MessageLite message) {
    return message.getSerializedSize() + GRPC_PREFIX_BYTES;
  }

  /** The most that the chunks of one upload may add up to, with room for two float64 vectors. */
  public static long uploadLimitBytes(int dimension) {
    return UPLOAD_BASE_BYTES + 2L * Double.BYTES * dimension;
  }

  /** The message itself if it is small, or else its chunks. */
  public static List<Instruction> of(Instruction message) {
    return cut(
        message,
        chunk -> Instruction.newBuilder().setRound(message.getRound()).setChunk(chunk).build());
  }

  /** The message itself if it is small, or else its chunks. */
  public static List<Upload> of(Upload message) {
    return cut(
        message, chunk -> Upload.newBuilder().setRound(message.getRound()).setChunk(chunk).build());
  }

  /** The message itself if it is small, or else its chunks, each put in an envelope. */
  public static <T extends MessageLite> List<T> cut(T message, Function<Chunk, T> envelope) {
    if (message.getSerializedSize() <= CHUNK_BYTES) {
      return List.of(message);
    }
    ByteString bytes = message.toByteString();
    List<T> frames = new ArrayList<>();
    for (int from = 0; from < bytes.size(); from += CHUNK_BYTES) {
      int to = Math.min(bytes.size(), from + CHUNK_BYTES);
      Chunk.Builder chunk = Chunk.newBuilder().setData(bytes.substring(from, to)).setOffset(from);
      frames.add(envelope.apply(chunk.setLast(to == bytes.size()).build()));
    }
    return frames;
  }
}
