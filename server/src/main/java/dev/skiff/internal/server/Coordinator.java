package dev.skiff.internal.server;

import dev.skiff.SkiffException;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.metrics.CoordinatorMeters;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.NetworkThread;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.store.EventLog;
import dev.skiff.internal.store.EventLog.Kind;
import dev.skiff.internal.store.FolderLock;
import dev.skiff.internal.tls.Role;
import dev.skiff.internal.tls.Tls;
import dev.skiff.internal.tls.TlsFiles;
import io.grpc.InsecureServerCredentials;
import io.grpc.Server;
import io.grpc.ServerCredentials;
import io.grpc.ServerInterceptors;
import io.grpc.protobuf.services.HealthStatusManager;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A running coordinator. One thread does all its work, network I/O included, so nothing in this
 * package needs a lock. Any other thread may call this class.
 */
public final class Coordinator implements AutoCloseable {
  private static final long TICK_MILLIS = 100;
  private static final long MAINTENANCE_MILLIS = 1_000;

  private final FolderLock lock;
  private final NetworkThread network;
  private final Scheduler scheduler;
  private final Server server;
  private final Address address;
  private boolean closed;

  private Coordinator(
      ServerSettings settings,
      Path folder,
      int defaultWorkers,
      Function<EventLog, JobQueue> books) {
    TlsFiles files = settings.tls;
    settings.listen.requireSafe(files != null, settings.insecure);
    Tls tls = files == null ? null : Tls.load(files);
    lock = FolderLock.acquire(folder);
    network = new NetworkThread("skiff-coordinator");
    try {
      EventLog events = new EventLog(folder, Clock.systemUTC(), settings.observer::log);
      Reporters reporters =
          new Reporters(new CoordinatorMeters(settings.registry), events, settings.observer);
      scheduler = new Scheduler(books.apply(events), reporters, settings.announceJoins);
      runOnNetworkThread(scheduler::startNext);
      server = listen(settings.listen, network, scheduler, tls, events, defaultWorkers);
      address = settings.listen.withPort(server.getPort());
      var unused = network.every(TICK_MILLIS, scheduler::tick);
      unused = network.every(MAINTENANCE_MILLIS, () -> maintain(tls, events));
    } catch (RuntimeException e) {
      network.close();
      lock.close();
      throw e;
    }
  }

  /** Starts a coordinator that runs one job in this folder, or resumes it there. */
  public static Coordinator forJob(ServerSettings settings, JobSpec job, Path out) {
    job.check();
    return new Coordinator(settings, out, 0, events -> JobQueue.single(job, out, events));
  }

  /** Starts a coordinator that takes jobs from its Admin service, and keeps them in this folder. */
  public static Coordinator standing(ServerSettings settings, Path state, int defaultWorkers) {
    return new Coordinator(
        settings, state, defaultWorkers, events -> JobQueue.standing(state, events));
  }

  private static Server listen(
      Address address,
      NetworkThread network,
      Scheduler scheduler,
      @Nullable Tls tls,
      EventLog events,
      int defaultWorkers) {
    ServerCredentials credentials =
        tls == null
            ? InsecureServerCredentials.create()
            : tls.serverCredentials(why -> events.announce(Kind.REFUSED, null, why));
    try {
      return network
          .serve(address, credentials)
          .addService(
              ServerInterceptors.intercept(
                  new WorkerService(network, scheduler.registry),
                  new RoleInterceptor(tls, Role.WORKER, events)))
          .addService(
              ServerInterceptors.intercept(
                  new AdminService(scheduler, defaultWorkers),
                  new RoleInterceptor(tls, Role.ADMIN, events)))
          .addService(new HealthStatusManager().getHealthService())
          .build()
          .start();
    } catch (IOException e) {
      throw address.cannotListen(e);
    }
  }

  private void maintain(@Nullable Tls tls, EventLog events) {
    String news = tls == null ? null : tls.reload();
    if (news != null) {
      events.announce(Kind.CERTIFICATE, null, news);
    }
    scheduler.registry.maintain(tls);
    scheduler.maintain();
  }

  /** Where it listens, with the port that it was given if it asked for any. */
  public Address address() {
    return address;
  }

  /** The end of the one job, once its files are written. A standing coordinator has none. */
  public CompletableFuture<Summary> result() {
    return scheduler.result;
  }

  /** Waits, for some seconds at most, until the workers have heard that the one job is over. */
  public void awaitWorkersNotified() {
    scheduler.workersNotified.join();
  }

  /** Checkpoints the running job and starts no other. Its workers will wait for a restart. */
  public synchronized void suspend() {
    if (!closed) {
      runOnNetworkThread(scheduler::suspend);
    }
  }

  /** Stops as a crash would: nothing more is written, and the workers hear nothing. */
  @Override
  public synchronized void close() {
    if (closed) {
      return;
    }
    closed = true;
    runOnNetworkThread(scheduler::abandon);
    scheduler.result.completeExceptionally(new SkiffException("the coordinator was closed"));
    scheduler.workersNotified.complete(null);
    try {
      server.shutdownNow().awaitTermination(5, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    network.close();
    lock.close();
  }

  private void runOnNetworkThread(Runnable task) {
    try {
      CompletableFuture.runAsync(task, network).join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }
}
