package dev.skiff.internal.server;

import com.google.protobuf.ByteString;
import dev.skiff.internal.FileErrors;
import dev.skiff.v1.FetchResponse;
import io.grpc.Status;
import io.grpc.stub.ServerCallStreamObserver;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/** Streams the result files of a run, no faster than the caller reads. */
final class ResultDownload {
  /** A piece is read on the network thread, so it is small enough not to delay a round. */
  private static final int PIECE_BYTES = 256 << 10;

  private final Path folder;
  private final Deque<String> files = new ArrayDeque<>();
  private final ServerCallStreamObserver<FetchResponse> response;
  private long position;
  private boolean closed;

  /** It sends those of the named files that the folder has. */
  ResultDownload(
      Path folder, List<String> names, ServerCallStreamObserver<FetchResponse> response) {
    this.folder = folder;
    this.response = response;
    names.stream().filter(name -> Files.exists(folder.resolve(name))).forEach(files::add);
  }

  void start() {
    response.setOnCancelHandler(() -> closed = true);
    response.setOnReadyHandler(this::flush);
    flush();
  }

  private void flush() {
    try {
      while (!closed && !files.isEmpty() && response.isReady()) {
        sendPiece(files.element());
      }
      if (!closed && files.isEmpty()) {
        closed = true;
        response.onCompleted();
      }
    } catch (IOException e) {
      closed = true;
      String why = "the coordinator cannot read the result: " + FileErrors.why(e);
      response.onError(Status.INTERNAL.withDescription(why).asRuntimeException());
    }
  }

  private void sendPiece(String file) throws IOException {
    ByteBuffer piece = ByteBuffer.allocate(PIECE_BYTES);
    try (FileChannel channel = FileChannel.open(folder.resolve(file))) {
      position += Math.max(0, channel.read(piece, position));
      if (position >= channel.size()) {
        files.remove();
        position = 0;
      }
    }
    response.onNext(
        FetchResponse.newBuilder()
            .setFile(file)
            .setData(ByteString.copyFrom(piece.flip()))
            .build());
  }
}
