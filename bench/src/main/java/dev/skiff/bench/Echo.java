package dev.skiff.bench;

import com.google.protobuf.ByteString;
import com.google.protobuf.BytesValue;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.NetworkThread;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.InsecureServerCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerBuilder;
import io.grpc.ServerCall;
import io.grpc.ServerServiceDefinition;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.ProtoUtils;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;

/**
 * The limit of a round: a server sends 200 bytes to every client and waits for all to send them
 * back. Each client has its own connection, and everything runs on the network threads.
 */
final class Echo {
  private static final BytesValue MESSAGE = BytesValue.of(ByteString.copyFrom(new byte[200]));
  private static final MethodDescriptor<BytesValue, BytesValue> METHOD =
      MethodDescriptor.newBuilder(ProtoUtils.marshaller(MESSAGE), ProtoUtils.marshaller(MESSAGE))
          .setType(MethodDescriptor.MethodType.BIDI_STREAMING)
          .setFullMethodName("echo/Echo")
          .build();

  private final int clients;
  private final double seconds;
  private final List<ServerCall<BytesValue, BytesValue>> calls = new CopyOnWriteArrayList<>();
  private final AtomicInteger awaited;
  private final CompletableFuture<Double> roundsPerSecond = new CompletableFuture<>();

  // These two belong to the thread that brings the awaited count to zero.
  private long rounds;
  private long startNanos;

  Echo(int clients, double seconds) {
    this.clients = clients;
    this.seconds = seconds;
    awaited = new AtomicInteger(clients);
  }

  /** Rounds per second with gRPC's own threads and flow control. */
  double withDefaults() throws IOException, InterruptedException {
    return measure(
        NettyServerBuilder.forAddress(Address.ANY_LOOPBACK.resolve()).directExecutor(),
        server ->
            Grpc.newChannelBuilder(server.toString(), InsecureChannelCredentials.create())
                .directExecutor()
                .build());
  }

  /** Rounds per second with Skiff's settings of gRPC, and a thread for each side. */
  double withSkiffsTransport() throws IOException, InterruptedException {
    try (NetworkThread serving = new NetworkThread("echo-server");
        NetworkThread dialling = new NetworkThread("echo-clients")) {
      return measure(
          serving.serve(Address.ANY_LOOPBACK, InsecureServerCredentials.create()),
          server -> dialling.dial(server, InsecureChannelCredentials.create()));
    }
  }

  private double measure(ServerBuilder<?> builder, Function<Address, ManagedChannel> dial)
      throws IOException, InterruptedException {
    ServerServiceDefinition service =
        ServerServiceDefinition.builder("echo")
            .addMethod(METHOD, (call, headers) -> accept(call))
            .build();
    Server server = builder.addService(service).build().start();
    List<ManagedChannel> channels = new ArrayList<>();
    try {
      while (channels.size() < clients) {
        ManagedChannel channel = dial.apply(Address.ANY_LOOPBACK.withPort(server.getPort()));
        channels.add(channel);
        answer(channel.newCall(METHOD, CallOptions.DEFAULT));
      }
      return roundsPerSecond.orTimeout((long) seconds + 60, TimeUnit.SECONDS).join();
    } finally {
      channels.forEach(ManagedChannel::shutdownNow);
      server.shutdownNow().awaitTermination();
    }
  }

  private static void answer(ClientCall<BytesValue, BytesValue> call) {
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(BytesValue message) {
            call.sendMessage(message);
          }
        },
        new Metadata());
    call.request(Integer.MAX_VALUE);
  }

  private ServerCall.Listener<BytesValue> accept(ServerCall<BytesValue, BytesValue> call) {
    call.sendHeaders(new Metadata());
    call.request(Integer.MAX_VALUE);
    calls.add(call);
    heard();
    return new ServerCall.Listener<>() {
      @Override
      public void onMessage(BytesValue message) {
        heard();
      }
    };
  }

  private void heard() {
    if (awaited.decrementAndGet() > 0) {
      return;
    }
    long now = System.nanoTime();
    startNanos = rounds <= Rounds.UNTIMED ? now : startNanos;
    double elapsed = (now - startNanos) / 1e9;
    if (elapsed >= seconds) {
      roundsPerSecond.complete((rounds - Rounds.UNTIMED) / elapsed);
      return;
    }
    rounds++;
    awaited.set(clients);
    calls.forEach(call -> call.sendMessage(MESSAGE));
  }
}
