package dev.skiff.internal.tls;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.grpc.Status;
import io.grpc.netty.shaded.io.netty.channel.ChannelHandlerContext;
import io.grpc.netty.shaded.io.netty.channel.ChannelInboundHandlerAdapter;
import io.grpc.netty.shaded.io.netty.handler.codec.http2.DefaultHttp2GoAwayFrame;
import io.grpc.netty.shaded.io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.grpc.netty.shaded.io.netty.handler.codec.http2.DefaultHttp2HeadersFrame;
import io.grpc.netty.shaded.io.netty.handler.codec.http2.Http2Error;
import io.grpc.netty.shaded.io.netty.handler.codec.http2.Http2FrameCodecBuilder;
import io.grpc.netty.shaded.io.netty.handler.codec.http2.Http2Headers;
import io.grpc.netty.shaded.io.netty.handler.codec.http2.Http2HeadersFrame;
import io.grpc.netty.shaded.io.netty.util.ReferenceCountUtil;
import java.net.URLEncoder;

/**
 * Takes over a refused connection and answers its first call with UNAUTHENTICATED and the reason,
 * which a gRPC client in any language shows to its user. Nothing passes through it.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The admission deadline closes it anyway.
final class RefusalHandler extends ChannelInboundHandlerAdapter {
  /** Tells the refusal of a new connection from the end of an old one, which is worth a redial. */
  static final String PREFIX = "not admitted: ";

  private final String reason;

  private RefusalHandler(String reason) {
    this.reason = reason;
  }

  /** Diverts all that follows {@code after} in its pipeline. */
  static void install(ChannelHandlerContext after, String reason) {
    after.pipeline().addAfter(after.name(), null, new RefusalHandler(reason));
    after.pipeline().addAfter(after.name(), null, Http2FrameCodecBuilder.forServer().build());
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object frame) {
    if (frame instanceof Http2HeadersFrame call) {
      Http2Headers answer =
          new DefaultHttp2Headers()
              .status("200")
              .set("content-type", "application/grpc")
              .setInt("grpc-status", Status.Code.UNAUTHENTICATED.value())
              .set("grpc-message", URLEncoder.encode(PREFIX + reason, UTF_8).replace("+", "%20"));
      // GOAWAY goes first, so that the client's next call makes a new handshake.
      context.write(new DefaultHttp2GoAwayFrame(Http2Error.NO_ERROR));
      context.writeAndFlush(new DefaultHttp2HeadersFrame(answer, true).stream(call.stream()));
    }
    ReferenceCountUtil.release(frame);
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    ReferenceCountUtil.release(event);
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    context.close();
  }
}
