package dev.skiff.internal.local;

import static java.util.Objects.requireNonNull;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.client.Client;
import dev.skiff.internal.client.ClientSettings;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.StudyMessages;
import dev.skiff.internal.gate.SiteTable;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.server.Coordinator;
import dev.skiff.internal.server.ServerSettings;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.StudyFile;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Supplier;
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
    this(
        settings,
        () -> Coordinator.forJob(settings, job, out),
        List.of(job),
        sites,
        threads,
        adjust);
  }

  /** The same for a study. */
  public LocalCluster(
      ServerSettings settings,
      StudyFile study,
      Map<String, Source> sites,
      Path out,
      int threads,
      Consumer<ClientSettings> adjust) {
    this(
        settings,
        () -> Coordinator.forStudy(settings, study, out),
        StudyMessages.jobs(study),
        sites,
        threads,
        adjust);
  }

  /** Each site has one file, which stands for whichever table the jobs name. */
  private LocalCluster(
      ServerSettings settings,
      Supplier<Coordinator> start,
      List<JobSpec> jobs,
      Map<String, Source> sites,
      int threads,
      Consumer<ClientSettings> adjust) {
    List<String> tables =
        jobs.stream().map(job -> SiteTable.nameFor(job.data())).distinct().toList();
    BadInputException.check(
        tables.size() == 1,
        "skiff run gives each site one table, and this study uses several; start workers with --dataset, and a coordinator");
    workers = new LocalWorkers(threads);
    settings.announceJoins = false;
    coordinator = start.get();
    try {
      workers.start(
          coordinator.address(),
          sites,
          adjust.andThen(
              worker -> {
                if (!tables.get(0).equals(SiteTable.DEFAULT)) {
                  worker.datasets.put(tables.get(0), requireNonNull(sites.get(worker.name)));
                }
              }));
    } catch (RuntimeException e) {
      close();
      throw e;
    }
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
    Summary summary = await(coordinator.result());
    if (summary.outcome().status() == RunStatus.FAILED) {
      throwOwnErrors(summary.outcome().reason());
    }
    return summary;
  }

  /** The end of the study. */
  public JobStatus awaitStudy() throws InterruptedException {
    return await(coordinator.studyResult());
  }

  private <T> T await(CompletableFuture<T> result) throws InterruptedException {
    while (true) {
      try {
        T end = result.get(POLL_MILLIS, TimeUnit.MILLISECONDS);
        coordinator.awaitWorkersNotified();
        return end;
      } catch (TimeoutException stillRunning) {
        for (Client worker : workers.byName().values()) {
          // The ends of a study's earlier analyses come before the worker's own error.
          while (!worker.isRunning() && !result.isDone()) {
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
