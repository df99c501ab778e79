package dev.skiff.internal.local;

import dev.skiff.internal.client.Client;
import dev.skiff.internal.client.ClientSettings;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.NetworkThread;
import dev.skiff.internal.net.Threads;
import dev.skiff.internal.oracle.Source;
import java.time.Duration;
import java.util.Collections;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/**
 * Workers in one JVM, each on its own connection. They share one network thread, and as many
 * compute threads as there are cores.
 */
public final class LocalWorkers implements AutoCloseable {
  private final NetworkThread loop = new NetworkThread("skiff-workers");
  private final Threads threads = new Threads("skiff-compute");
  private final int cores = Runtime.getRuntime().availableProcessors();
  private final ExecutorService compute = Executors.newFixedThreadPool(cores, threads);
  private final BatchingExecutor batches = new BatchingExecutor(loop, compute, cores);
  private final Map<String, Client> workers = new TreeMap<>();

  /** Settings for a worker that uses the shared threads. */
  public ClientSettings settings(String name) {
    ClientSettings worker = new ClientSettings();
    worker.name = name;
    worker.loop = loop;
    worker.executor = batches;
    worker.quickStepsInline = true;
    worker.connectTimeout = Duration.ofMinutes(5);
    return worker;
  }

  public void start(Address coordinator, Source source, ClientSettings settings) {
    workers.put(Objects.requireNonNull(settings.name), Client.start(coordinator, source, settings));
  }

  public Map<String, Client> byName() {
    return Collections.unmodifiableMap(workers);
  }

  @Override
  public void close() {
    workers.values().forEach(Client::close);
    loop.close();
    compute.shutdownNow();
    threads.join();
  }
}
