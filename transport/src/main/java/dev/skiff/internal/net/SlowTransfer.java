package dev.skiff.internal.net;

import io.grpc.CallOptions;
import io.grpc.ClientStreamTracer;
import io.grpc.Context;
import io.grpc.Metadata;
import io.grpc.ServerStreamTracer;
import java.util.Objects;
import java.util.concurrent.TimeUnit;

/**
 * Notices a message that takes long to arrive. Its sender's keepalive ping waits behind it, so the
 * receiver must send something in the meantime, or the sender would take the link for dead.
 */
public final class SlowTransfer {
  /** Well within the time that the sender waits for the answer to a ping. */
  private static final long SIGN_OF_LIFE_NANOS = TimeUnit.SECONDS.toNanos(4);

  /** Less than this holds a ping up for only a second, even at 128 kbit/s. */
  private static final int LEAST_BYTES = 16 << 10;

  private static final Context.Key<SlowTransfer> OF_CALL = Context.key("skiff-slow-transfer");

  /** Gives each call of a server its own, which {@link #ofCurrentCall} returns. */
  public static final ServerStreamTracer.Factory FOR_SERVER =
      new ServerStreamTracer.Factory() {
        @Override
        public ServerStreamTracer newServerStreamTracer(String method, Metadata headers) {
          SlowTransfer transfer = new SlowTransfer();
          return new ServerStreamTracer() {
            @Override
            public Context filterContext(Context context) {
              return context.withValue(OF_CALL, transfer);
            }

            @Override
            public void inboundWireSize(long bytes) {
              transfer.arrived(bytes);
            }

            @Override
            public void outboundMessage(int number) {
              transfer.answered = true;
            }
          };
        }
      };

  private volatile Runnable signOfLife = () -> {};
  private volatile boolean answered = true;
  private long sinceNanos;
  private long unansweredBytes;

  public static SlowTransfer ofCurrentCall() {
    return Objects.requireNonNullElseGet(OF_CALL.get(), SlowTransfer::new);
  }

  /** The options of a client's call, on which the action sends a sign of life. */
  public static CallOptions forClient(Runnable action) {
    SlowTransfer transfer = new SlowTransfer();
    transfer.onSlow(action);
    ClientStreamTracer tracer =
        new ClientStreamTracer() {
          @Override
          public void inboundWireSize(long bytes) {
            transfer.arrived(bytes);
          }

          @Override
          public void outboundMessage(int number) {
            transfer.answered = true;
          }
        };
    return CallOptions.DEFAULT.withStreamTracerFactory(
        new ClientStreamTracer.Factory() {
          @Override
          public ClientStreamTracer newClientStreamTracer(
              ClientStreamTracer.StreamInfo info, Metadata headers) {
            return tracer;
          }
        });
  }

  /** The action runs on the network thread, and sends a sign of life. */
  public void onSlow(Runnable action) {
    signOfLife = action;
  }

  private void arrived(long bytes) {
    long now = System.nanoTime();
    if (answered) {
      answered = false;
      sinceNanos = now;
      unansweredBytes = 0;
    }
    unansweredBytes += bytes;
    if (unansweredBytes >= LEAST_BYTES && now - sinceNanos >= SIGN_OF_LIFE_NANOS) {
      sinceNanos = now;
      signOfLife.run();
    }
  }
}
