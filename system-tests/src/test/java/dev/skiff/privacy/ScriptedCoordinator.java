package dev.skiff.privacy;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.skiff.internal.tls.Tls;
import dev.skiff.internal.tls.TlsFiles;
import dev.skiff.testing.Waits;
import dev.skiff.v1.CoordinatorGrpc;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Secure;
import dev.skiff.v1.Upload;
import dev.skiff.worker.Worker;
import io.grpc.Server;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.logging.Level;
import java.util.logging.Logger;

/**
 * A coordinator under TLS that sends whatever a test tells it to, and records all that comes back.
 */
final class ScriptedCoordinator extends CoordinatorGrpc.CoordinatorImplBase
    implements AutoCloseable {
  /** Held, because java.util.logging forgets the level of a logger that nobody holds. */
  private static final Logger WORKERS_LOG = Logger.getLogger(Worker.class.getName());

  static {
    WORKERS_LOG.setLevel(Level.SEVERE);
  }

  final List<Upload> received = new CopyOnWriteArrayList<>();
  private final Map<String, Link> links = new ConcurrentHashMap<>();
  private final Server server;

  private record Link(
      StreamObserver<Instruction> down, BlockingQueue<Upload> up, AtomicLong round) {}

  ScriptedCoordinator(Path certificates) throws IOException {
    server =
        NettyServerBuilder.forAddress(
                new InetSocketAddress(InetAddress.getLoopbackAddress(), 0),
                Tls.load(TlsFiles.in(certificates)).serverCredentials(why -> {}))
            .addService(this)
            .build()
            .start();
  }

  String address() {
    return "127.0.0.1:" + server.getPort();
  }

  @Override
  public StreamObserver<Upload> session(StreamObserver<Instruction> down) {
    Link link = new Link(down, new LinkedBlockingQueue<>(), new AtomicLong());
    return new StreamObserver<>() {
      @Override
      public void onNext(Upload upload) {
        if (upload.hasHello()) {
          links.put(upload.getHello().getName(), link);
        } else {
          received.add(upload);
          link.up.add(upload);
        }
      }

      @Override
      public void onError(Throwable cause) {}

      @Override
      public void onCompleted() {}
    };
  }

  Upload ask(String site, Instruction.Builder instruction) throws Exception {
    Waits.until(site + " has joined", () -> links.containsKey(site));
    Link link = links.get(site);
    link.down.onNext(instruction.setRound(link.round.incrementAndGet()).build());
    return requireNonNull(link.up.poll(60, SECONDS), site + " did not answer");
  }

  Upload ask(String site, Secure.Builder step) throws Exception {
    return ask(site, Instruction.newBuilder().setSecure(step));
  }

  @Override
  public void close() {
    server.shutdownNow();
  }
}
