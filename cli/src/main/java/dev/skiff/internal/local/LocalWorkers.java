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
import java.util.TreeMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;

/**
 * Workers in one JVM, each on its own connection. They share one network thread, and some compute
 * threads.
 */
public final class LocalWorkers implements AutoCloseable {
  /** Thousands of workers that dial at once may need far longer than the usual timeout. */
  private static final Duration CONNECT_TIMEOUT = Duration.ofMinutes(5);

  private final NetworkThread network = new NetworkThread("skiff-workers");
  private final Threads threads = new Threads("skiff-compute");
  private final int cores;
  private final ExecutorService compute;
  private final BatchingExecutor executor;
  private final Map<String, Client> workers = new TreeMap<>();

  /** Workers that compute on so many threads together. */
  public LocalWorkers(int cores) {
    this.cores = cores;
    compute = Executors.newFixedThreadPool(cores, threads);
    executor = new BatchingExecutor(network, compute, cores);
  }

  /** Starts a worker for each named site. The last argument may change each worker's settings. */
  public void start(
      Address coordinator, Map<String, Source> sites, Consumer<ClientSettings> adjust) {
    sites.forEach(
        (name, source) -> {
          ClientSettings settings = new ClientSettings();
          settings.name = name;
          settings.networkThread = network;
          settings.executor = executor;
          // With fewer sites than threads, each site has a share of them.
          settings.threads = (cores + sites.size() - 1) / sites.size();
          settings.quickStepsInline = true;
          settings.trial = true;
          settings.connectTimeout = CONNECT_TIMEOUT;
          adjust.accept(settings);
          workers.put(name, Client.start(coordinator, source, settings));
        });
  }

  public Map<String, Client> byName() {
    return Collections.unmodifiableMap(workers);
  }

  @Override
  public void close() {
    workers.values().forEach(Client::close);
    network.close();
    compute.shutdownNow();
    threads.join();
  }
}
