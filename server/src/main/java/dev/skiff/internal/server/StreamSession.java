package dev.skiff.internal.server;

import dev.skiff.internal.wire.Frames;
import dev.skiff.v1.Hello;
import dev.skiff.v1.Instruction;
import io.grpc.Status;
import io.grpc.stub.ServerCallStreamObserver;

/** A session on a bidirectional stream. */
final class StreamSession extends WorkerSession {
  private final ServerCallStreamObserver<Instruction> stream;
  private boolean ended;

  StreamSession(
      Hello hello, Caller caller, Traffic traffic, ServerCallStreamObserver<Instruction> stream) {
    super(hello, caller, traffic);
    this.stream = stream;
  }

  @Override
  void flush() {
    while (!ended && stream.isReady()) {
      Instruction frame = next();
      if (frame == null) {
        break;
      }
      countSent(Frames.wireBytes(frame));
      stream.onNext(frame);
    }
  }

  @Override
  void end(Status status) {
    if (!ended) {
      ended = true;
      stream.onError(status.asRuntimeException());
    }
  }
}
