package dev.skiff.internal.server;

import com.google.protobuf.ByteString;
import com.google.protobuf.MessageLite;
import dev.skiff.internal.wire.Frames;
import dev.skiff.v1.Hello;
import dev.skiff.v1.Instruction;
import io.grpc.Status;
import io.grpc.stub.ServerCallStreamObserver;
import java.security.SecureRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A session over unary calls, each of which waits here for the instruction that answers it. */
final class PolledSession extends WorkerSession {
  /** A call is answered with Wait after this long, so that a live worker has to call again. */
  private static final long LONG_POLL_NANOS = TimeUnit.SECONDS.toNanos(15);

  /** Unary calls have no stream to break, so a worker that is idle for this long counts as gone. */
  private static final long IDLE_NANOS = TimeUnit.SECONDS.toNanos(30);

  /** The token is all that identifies a session in plaintext, so it must not be guessable. */
  private static final int TOKEN_BYTES = 16;

  private static final SecureRandom RANDOM = new SecureRandom();

  /** A call that has not been answered yet. */
  record WaitingCall<T extends MessageLite>(
      ServerCallStreamObserver<T> response, Function<Instruction, T> wrapper) {

    WaitingCall {
      // With a handler set, answering a cancelled call is harmless.
      response.setOnCancelHandler(() -> {});
    }

    int answer(Instruction frame) {
      T message = wrapper.apply(frame);
      response.onNext(message);
      response.onCompleted();
      return Frames.wireBytes(message);
    }
  }

  final ByteString token;
  private @Nullable WaitingCall<?> waiting;
  private Instruction delivered = WAIT;
  private long activeNanos;
  private @Nullable Status endStatus;

  PolledSession(Hello hello, Caller caller, Traffic traffic) {
    super(hello, caller, traffic);
    byte[] secret = new byte[TOKEN_BYTES];
    RANDOM.nextBytes(secret);
    token = ByteString.copyFrom(secret);
  }

  /** Takes a call from a worker that has received instructions up to this round. */
  void hold(WaitingCall<?> call, long receivedRound) {
    if (endStatus != null) {
      call.response.onError(endStatus.asRuntimeException());
    } else if (receivedRound < delivered.getRound()
        && delivered.getRound() == round
        && owesAnswer) {
      // The response that carried the instruction was lost, so it is sent again.
      countSent(call.answer(delivered));
    } else {
      answer(WAIT);
      waiting = call;
      activeNanos = System.nanoTime();
      flush();
    }
  }

  /** Takes a call that brought a chunk with more to come, and so must not wait. */
  void acknowledge(WaitingCall<?> call) {
    hold(call, Long.MAX_VALUE);
    answer(WAIT);
  }

  @Override
  void flush() {
    Instruction frame = waiting == null || waiting.response.isCancelled() ? null : next();
    if (frame != null) {
      delivered = frame.getRound() == 0 ? delivered : frame;
      answer(frame);
    }
  }

  private void answer(Instruction frame) {
    WaitingCall<?> call = waiting;
    waiting = null;
    if (call != null) {
      activeNanos = System.nanoTime();
      countSent(call.answer(frame));
    }
  }

  /** Why the session ended, or null while it is open. */
  @Nullable Status endStatus() {
    return endStatus;
  }

  @Override
  @Nullable String expiryReason(long nowNanos) {
    if (nowNanos - activeNanos >= LONG_POLL_NANOS) {
      answer(WAIT);
    }
    if (finished()) {
      return "it has been told that the job is over";
    }
    return !owesAnswer && nowNanos - activeNanos >= IDLE_NANOS ? "it stopped calling" : null;
  }

  @Override
  void end(Status status) {
    if (endStatus == null) {
      endStatus = status;
      if (waiting != null) {
        waiting.response.onError(status.asRuntimeException());
        waiting = null;
      }
    }
  }
}
