package dev.skiff.internal.peer;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.net.Address;
import dev.skiff.internal.tls.Tls;
import dev.skiff.v1.PeerFrame.Knock;
import dev.skiff.v1.PeerGrpc;
import io.grpc.InsecureServerCredentials;
import io.grpc.Server;
import io.grpc.ServerCredentials;
import io.grpc.ServerServiceDefinition;
import java.io.IOException;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;

/** The port that a worker's neighbours dial. */
final class PeerListener implements AutoCloseable {
  /** Closing waits this long for the port to be free, since the next job may need it. */
  private static final int CLOSE_SECONDS = 2;

  /** What neighbours dial. */
  final Address address;

  private final Server server;

  /** Each call's knock is handed over on the gossip thread. */
  PeerListener(GossipContext context, BiConsumer<PeerStream, Knock> admit) {
    PeerSettings settings = context.settings;
    Address listen = listenAddress(settings);
    Tls tls = settings.tls();
    // The caller is told why it was refused, and a log that strangers can fill helps nobody.
    ServerCredentials credentials =
        tls == null ? InsecureServerCredentials.create() : tls.serverCredentials(refusal -> {});
    ServerServiceDefinition service =
        ServerServiceDefinition.builder(PeerGrpc.getServiceDescriptor())
            .addMethod(
                PeerGrpc.getExchangeMethod(),
                (call, headers) -> PeerStream.answer(context, call, admit))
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
      check(settings.advertise() == null, "--peer-advertise needs --peer-listen HOST:PORT as well");
      check(
          settings.coordinator().isLoopback(),
          "gossip needs an address that the other workers can dial, and the coordinator is not"
              + " on this machine; give this worker --peer-listen HOST:PORT");
      return Address.ANY_LOOPBACK;
    }
    listen.requireSafe(settings.tls() != null, settings.insecure());
    check(
        settings.advertise() != null || !listen.resolve().getAddress().isAnyLocalAddress(),
        "neighbours cannot dial " + listen + "; give this worker --peer-advertise HOST:PORT");
    return listen;
  }

  @Override
  public void close() {
    try {
      server.shutdownNow().awaitTermination(CLOSE_SECONDS, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
