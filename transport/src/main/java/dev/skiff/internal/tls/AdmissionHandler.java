package dev.skiff.internal.tls;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.skiff.SkiffException;
import io.grpc.ServerCredentials;
import io.grpc.netty.shaded.io.grpc.netty.GrpcHttp2ConnectionHandler;
import io.grpc.netty.shaded.io.grpc.netty.InternalNettyServerCredentials;
import io.grpc.netty.shaded.io.grpc.netty.InternalProtocolNegotiator;
import io.grpc.netty.shaded.io.grpc.netty.InternalProtocolNegotiators;
import io.grpc.netty.shaded.io.grpc.netty.ProtocolNegotiationEvent;
import io.grpc.netty.shaded.io.netty.buffer.ByteBuf;
import io.grpc.netty.shaded.io.netty.channel.ChannelDuplexHandler;
import io.grpc.netty.shaded.io.netty.channel.ChannelHandler;
import io.grpc.netty.shaded.io.netty.channel.ChannelHandlerContext;
import io.grpc.netty.shaded.io.netty.channel.ChannelInboundHandlerAdapter;
import io.grpc.netty.shaded.io.netty.channel.ChannelPromise;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslContext;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslHandler;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslHandshakeCompletionEvent;
import io.grpc.netty.shaded.io.netty.util.AsciiString;
import java.net.InetSocketAddress;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/**
 * Guards a server's connection until the client is admitted, and then removes itself. No service
 * sees a client that it refuses.
 *
 * <p>gRPC's public credentials report no failed handshake and leave a refused client with a reset
 * connection, so this wraps gRPC's own TLS negotiator. It runs on the connection's event loop.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A close that fails leaves nothing to do.
final class AdmissionHandler extends ChannelDuplexHandler {
  /** Every TLS connection begins with this byte. */
  private static final int TLS_HANDSHAKE_RECORD = 22;

  /** Lingering gives a refused client time to read the alert that says why. */
  private static final int LINGER_SECONDS = 1;

  // These bound what an unauthenticated client can cost, and are ample for any real handshake.
  private static final int ADMISSION_SECONDS = 30;
  private static final int MAX_BYTES_BEFORE_ADMISSION = 256 << 10;

  private final ChannelHandler negotiator;
  private final Consumer<SSLSession> verify;
  private final Consumer<String> refusals;
  private @Nullable Object negotiation;
  private @Nullable Future<?> deadline;
  private long bytes;
  private boolean handshakeFailed;

  private AdmissionHandler(
      ChannelHandler negotiator, Consumer<SSLSession> verify, Consumer<String> refusals) {
    this.negotiator = negotiator;
    this.verify = verify;
    this.refusals = refusals;
  }

  static ServerCredentials credentials(
      SslContext context, Consumer<SSLSession> verify, Consumer<String> refusals) {
    InternalProtocolNegotiator.ProtocolNegotiator tls =
        InternalProtocolNegotiators.serverTls(context);
    return InternalNettyServerCredentials.create(
        new InternalProtocolNegotiator.ProtocolNegotiator() {
          @Override
          public AsciiString scheme() {
            return tls.scheme();
          }

          @Override
          public ChannelHandler newHandler(GrpcHttp2ConnectionHandler grpc) {
            return new AdmissionHandler(tls.newHandler(grpc), verify, refusals);
          }

          @Override
          public void close() {
            tls.close();
          }
        });
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    deadline = context.executor().schedule(() -> context.close(), ADMISSION_SECONDS, SECONDS);
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext context) {
    if (deadline != null) {
      deadline.cancel(false);
    }
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof ProtocolNegotiationEvent) {
      negotiation = event;
    } else {
      context.fireUserEventTriggered(event);
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf data = (ByteBuf) message;
    if (bytes == 0 && data.isReadable()) {
      begin(context, data.getByte(data.readerIndex()) == TLS_HANDSHAKE_RECORD);
    }
    bytes += data.readableBytes();
    if (bytes > MAX_BYTES_BEFORE_ADMISSION) {
      data.release();
      context.close();
    } else if (handshakeFailed) {
      data.release();
    } else {
      context.fireChannelRead(data);
    }
  }

  /** Closing with bytes unread sends a reset, which would overtake the alert that says why. */
  @Override
  public void close(ChannelHandlerContext context, ChannelPromise promise) {
    if (handshakeFailed && context.channel().isActive()) {
      context.executor().schedule(() -> context.close(promise), LINGER_SECONDS, SECONDS);
    } else {
      context.close(promise);
    }
  }

  private void begin(ChannelHandlerContext context, boolean speaksTls) {
    if (!speaksTls) {
      report(context, "it did not use TLS");
      RefusalHandler.install(
          context, "this port needs TLS; give --tls with a folder from `skiff certs`");
      return;
    }
    context.pipeline().addAfter(context.name(), null, negotiator);
    context.fireUserEventTriggered(negotiation);
    ChannelHandlerContext tls = context.pipeline().context(SslHandler.class);
    context
        .pipeline()
        .addAfter(tls.name(), null, new HandshakeVerifier((SslHandler) tls.handler()));
  }

  private void report(ChannelHandlerContext context, @Nullable String reason) {
    String from =
        context.channel().remoteAddress() instanceof InetSocketAddress address
            ? " from " + address.getHostString()
            : "";
    refusals.accept("refused a connection" + from + ": " + reason);
  }

  /** Follows the TLS handler, and tells gRPC of the handshake only if the client is verified. */
  private final class HandshakeVerifier extends ChannelInboundHandlerAdapter {
    private final SslHandler tls;

    HandshakeVerifier(SslHandler tls) {
      this.tls = tls;
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
      if (!(event instanceof SslHandshakeCompletionEvent handshake)) {
        context.fireUserEventTriggered(event);
      } else if (handshake.isSuccess()) {
        admit(context, handshake);
      } else {
        handshakeFailed = true;
        String reason = HandshakeFailures.atServer(handshake.cause());
        if (reason != null) {
          report(context, reason);
        }
        context.fireUserEventTriggered(event);
      }
    }

    private void admit(ChannelHandlerContext context, SslHandshakeCompletionEvent handshake) {
      try {
        verify.accept(tls.engine().getSession());
      } catch (SkiffException e) {
        RefusalHandler.install(context, String.valueOf(e.getMessage()));
        report(context, e.getMessage());
        return;
      }
      context.pipeline().remove(AdmissionHandler.this);
      context.fireUserEventTriggered(handshake);
      context.pipeline().remove(this);
    }
  }
}
