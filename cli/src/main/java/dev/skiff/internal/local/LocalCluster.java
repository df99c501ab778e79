package dev.skiff.internal.local;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.client.Client;
import dev.skiff.internal.client.ClientSettings;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.server.Coordinator;
import dev.skiff.internal.server.ServerSettings;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/** A real coordinator and real workers in one JVM, each worker on its own loopback connection. */
public final class LocalCluster implements AutoCloseable {
  /** A worker that gives up does not end the job, so {@link #await} looks for one this often. */
  private static final long POLL_MILLIS = 200;

  private final Coordinator coordinator;
  private final LocalWorkers workers;

  /** The workers share the threads. The last argument may change the settings of each worker. */
  public LocalCluster(
      ServerSettings settings,
      JobSpec job,
      Map<String, Source> sites,
      Path out,
      int threads,
      Consumer<ClientSettings> adjust) {
    workers = new LocalWorkers(threads);
    settings.announceJoins = false;
    coordinator = Coordinator.forJob(settings, job, out);
    workers.start(coordinator.address(), sites, adjust);
  }

  /** Names the sources site-1, site-2 and so on, padded so that they sort in this order. */
  public static SortedMap<String, Source> named(List<? extends Source> sources) {
    int digits = Integer.toString(sources.size()).length();
    SortedMap<String, Source> named = new TreeMap<>();
    for (Source source : sources) {
      String number = Integer.toString(named.size() + 1);
      named.put("site-" + "0".repeat(digits - number.length()) + number, source);
    }
    return named;
  }

  /** Checkpoints and stops, so that {@link #await} returns. */
  public void suspend() {
    coordinator.suspend();
  }

  /** The end of the job. If a worker fails or is refused, this throws that worker's own error. */
  public Summary await() throws InterruptedException {
    while (true) {
      try {
        Summary summary = coordinator.result().get(POLL_MILLIS, TimeUnit.MILLISECONDS);
        coordinator.awaitWorkersNotified();
        if (summary.outcome().status() == RunStatus.FAILED) {
          throwOwnErrors(summary.outcome().reason());
        }
        return summary;
      } catch (TimeoutException stillRunning) {
        for (Client worker : workers.byName().values()) {
          if (!worker.isRunning() && !coordinator.result().isDone()) {
            worker.await();
          }
        }
      } catch (ExecutionException e) {
        throw new SkiffException(String.valueOf(e.getCause()), e);
      }
    }
  }

  /**
   * The workers that caused a failure know more than they told the coordinator. A complaint that
   * several have about their files is given once.
   */
  private void throwOwnErrors(String reason) throws InterruptedException {
    String full = reason;
    Map<String, String> firstWith = new HashMap<>();
    for (Map.Entry<String, Client> worker : workers.byName().entrySet()) {
      if (Pattern.compile("(?:^|\\. )" + Pattern.quote(worker.getKey()) + "[:,] ")
          .matcher(reason)
          .find()) {
        try {
          worker.getValue().await();
        } catch (BadInputException own) {
          String message = String.valueOf(own.getMessage());
          String[] parts = message.split(": ", 2);
          String first = parts.length < 2 ? null : firstWith.putIfAbsent(parts[1], worker.getKey());
          full =
              full.replace(
                  own.shareable(),
                  first == null ? message : parts[0] + ": the same as at " + first);
        }
      }
    }
    BadInputException.check(full.equals(reason), full);
  }

  @Override
  public void close() {
    coordinator.close();
    workers.close();
  }
}
