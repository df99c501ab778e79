package dev.skiff.internal.tls;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.skiff.SkiffException;
import io.grpc.CallOptions;
import io.grpc.ChannelCredentials;
import io.grpc.Grpc;
import io.grpc.InsecureServerCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerCall;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.ClientCalls;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;

/** A loopback server that answers each call with the caller's role and name. */
final class WhoAmI implements AutoCloseable {
  private static final MethodDescriptor.Marshaller<String> TEXT =
      new MethodDescriptor.Marshaller<>() {
        @Override
        public InputStream stream(String text) {
          return new ByteArrayInputStream(text.getBytes(UTF_8));
        }

        @Override
        public String parse(InputStream in) {
          try {
            return new String(in.readAllBytes(), UTF_8);
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        }
      };
  private static final MethodDescriptor<String, String> ASK =
      MethodDescriptor.newBuilder(TEXT, TEXT)
          .setType(MethodDescriptor.MethodType.UNARY)
          .setFullMethodName("WhoAmI/Ask")
          .build();

  final BlockingQueue<String> refusals = new LinkedBlockingQueue<>();
  final AtomicInteger calls = new AtomicInteger();
  private final List<ManagedChannel> channels = new ArrayList<>();
  private final Tls tls;
  private final Server server;

  /** Serves plaintext if {@code tls} is null. */
  WhoAmI(Tls tls) throws IOException {
    this.tls = tls;
    server =
        NettyServerBuilder.forAddress(
                new InetSocketAddress(InetAddress.getLoopbackAddress(), 0),
                tls == null
                    ? InsecureServerCredentials.create()
                    : tls.serverCredentials(refusals::add))
            .addService(
                ServerServiceDefinition.builder("WhoAmI").addMethod(ASK, this::answer).build())
            .build()
            .start();
  }

  private ServerCall.Listener<String> answer(ServerCall<String, String> call, Metadata headers) {
    calls.incrementAndGet();
    try {
      Identity caller = tls.verify(call.getAttributes().get(Grpc.TRANSPORT_ATTR_SSL_SESSION));
      call.sendHeaders(new Metadata());
      call.sendMessage(caller.role().word() + " " + caller.name());
      call.close(Status.OK, new Metadata());
    } catch (SkiffException e) {
      call.close(Status.UNAUTHENTICATED.withDescription(e.getMessage()), new Metadata());
    }
    return new ServerCall.Listener<>() {};
  }

  int port() {
    return server.getPort();
  }

  /** A channel to this server that expects it to be {@code host}. */
  ManagedChannel dial(ChannelCredentials credentials, String host) {
    ManagedChannel channel =
        Grpc.newChannelBuilderForAddress("127.0.0.1", port(), credentials)
            .overrideAuthority(host + ":" + port())
            .build();
    channels.add(channel);
    return channel;
  }

  ManagedChannel dial(ChannelCredentials credentials) {
    return dial(credentials, "127.0.0.1");
  }

  String nextRefusal() throws InterruptedException {
    return refusals.poll(20, SECONDS);
  }

  static String ask(ManagedChannel channel) {
    return ClientCalls.blockingUnaryCall(
        channel, ASK, CallOptions.DEFAULT.withDeadlineAfter(20, SECONDS), "");
  }

  static StatusRuntimeException failure(ManagedChannel channel) {
    return catchThrowableOfType(StatusRuntimeException.class, () -> ask(channel));
  }

  /** What the user is told when a call on this channel fails. */
  static String explanation(ManagedChannel channel) {
    return Tls.explain(failure(channel));
  }

  @Override
  public void close() {
    channels.forEach(ManagedChannel::shutdownNow);
    server.shutdownNow();
  }
}
