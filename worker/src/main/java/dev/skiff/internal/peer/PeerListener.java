package dev.skiff.internal.peer;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.tls.Tls;
import dev.skiff.v1.PeerFrame;
import dev.skiff.v1.PeerGrpc;
import io.grpc.InsecureServerCredentials;
import io.grpc.Server;
import io.grpc.ServerCall;
import io.grpc.ServerCredentials;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import java.io.IOException;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The port that a worker's neighbours dial. */
final class PeerListener implements AutoCloseable {
  private final GossipContext post;
  private final Supplier<@Nullable Mesh> mesh;
  private final Server server;
  private final Address address;

  /** The supplier is called on the gossip thread. */
  PeerListener(GossipContext post, Supplier<@Nullable Mesh> mesh) {
    this.post = post;
    this.mesh = mesh;
    PeerSettings settings = post.settings;
    Address listen = listenAddress(settings);
    Tls tls = settings.tls();
    // The caller is told why it was refused, and a log that strangers can fill helps nobody.
    ServerCredentials credentials =
        tls == null ? InsecureServerCredentials.create() : tls.serverCredentials(refusal -> {});
    ServerServiceDefinition service =
        ServerServiceDefinition.builder(PeerGrpc.getServiceDescriptor())
            .addMethod(PeerGrpc.getExchangeMethod(), (call, headers) -> answer(call))
            .build();
    try {
      server = settings.loop().serve(listen, credentials).addService(service).build().start();
    } catch (IOException e) {
      throw listen.cannotListen(e);
    }
    Address shown = settings.advertise() != null ? settings.advertise() : listen;
    address = shown.port() == 0 ? shown.withPort(server.getPort()) : shown;
  }

  private static Address listenAddress(PeerSettings settings) {
    Address listen = settings.listen();
    if (listen == null) {
      if (settings.advertise() != null) {
        throw new BadInputException("--peer-advertise needs --peer-listen HOST:PORT as well");
      }
      if (!settings.coordinator().isLoopback()) {
        throw new BadInputException(
            "gossip needs an address that the other workers can dial, and the coordinator is not"
                + " on this machine; give this worker --peer-listen HOST:PORT");
      }
      return Address.ANY_LOOPBACK;
    }
    listen.requireSafe(settings.tls() != null, settings.insecure());
    if (settings.advertise() == null && listen.resolve().getAddress().isAnyLocalAddress()) {
      throw new BadInputException(
          "neighbours cannot dial " + listen + "; give this worker --peer-advertise HOST:PORT");
    }
    return listen;
  }

  /** What neighbours dial. */
  Address address() {
    return address;
  }

  private ServerCall.Listener<PeerFrame> answer(ServerCall<PeerFrame, PeerFrame> call) {
    return PeerStream.answer(
        post,
        call,
        (line, knock) -> {
          Mesh current = mesh.get();
          if (current == null) {
            line.end(Status.UNAVAILABLE.withDescription("it has not been introduced yet"));
          } else {
            current.admit(line, knock);
          }
        });
  }

  /** Waits a moment for the port, which the next job may need. */
  @Override
  public void close() {
    try {
      server.shutdownNow().awaitTermination(2, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
