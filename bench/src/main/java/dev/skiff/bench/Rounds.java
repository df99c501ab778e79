package dev.skiff.bench;

import com.google.gson.Gson;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.local.LocalCluster;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.report.History;
import dev.skiff.internal.server.Observer;
import dev.skiff.internal.server.ServerSettings;
import dev.skiff.internal.tls.TlsFiles;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadInfo;
import java.lang.management.ThreadMXBean;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * Times the rounds of several contenders in one JVM. They take turns, so that the machine's moods
 * fall on all alike, and each turn after the warm-up prints a line of JSON.
 */
public final class Rounds {
  /** The first rounds of a run are left out, since they pay for its start. */
  static final int UNTIMED = 3;

  private static final double UNREACHABLE_TOLERANCE = 1e-300;

  private final Settings settings;
  private final Map<String, Source> sites;

  private Rounds(Settings settings) {
    this.settings = settings;
    sites = settings.sites();
  }

  /**
   * Takes {@code contenders}, a list of {@code echo}, {@code echo-defaults} and methods; a method
   * may end in {@code +tls} or {@code +meters}. Each has {@code warmups} and then {@code turns} of
   * so many {@code seconds}, with results under {@code out}, on the sites of {@link
   * Settings#sites}.
   */
  public static void main(String[] arguments) throws IOException, InterruptedException {
    Settings settings = new Settings(arguments);
    Rounds rounds = new Rounds(settings);
    for (int turn = -settings.count("warmups"); turn < settings.count("turns"); turn++) {
      for (String contender : settings.text("contenders").split(",", -1)) {
        Map<String, Object> figures = new HashMap<>(rounds.turn(contender));
        figures.put("contender", contender);
        if (turn >= 0) {
          System.out.println(new Gson().toJson(figures));
        }
      }
    }
  }

  private Map<String, Double> turn(String contender) throws IOException, InterruptedException {
    Echo echo = new Echo(sites.size(), settings.number("seconds"));
    return switch (contender) {
      case "echo" -> Map.of("rate", echo.withSkiffsTransport());
      case "echo-defaults" -> Map.of("rate", echo.withDefaults());
      default -> train(contender);
    };
  }

  /** Runs the job until the time is up, and again from the start if it ends before. */
  private Map<String, Double> train(String contender) throws IOException, InterruptedException {
    JobSpec job =
        JobSpec.of(DataFlags.of(null), contender.replaceFirst("\\+.*", ""), Map.of(), sites.size())
            .withLimits(
                settings.has("tolerance") ? settings.number("tolerance") : UNREACHABLE_TOLERANCE,
                JobSpec.DEFAULT_MAX_ROUNDS);
    double seconds = 0;
    double rounds = 0;
    double bytes = 0;
    double writerSeconds = 0;
    boolean metered = contender.endsWith("+meters");
    SimpleMeterRegistry meters = new SimpleMeterRegistry();
    while (seconds < settings.number("seconds")) {
      Watch watch = new Watch(settings.number("seconds") - seconds, metered);
      ServerSettings server = new ServerSettings();
      server.observer = watch;
      if (metered) {
        server.registry = meters;
      }
      List<History.Row> history = run(job, server, watch, contender.endsWith("+tls"));
      History.Row first = history.stream().filter(r -> r.rounds() >= UNTIMED).findFirst().get();
      // The very last row also counts the end of the job.
      History.Row last = history.get(history.size() - 2);
      if (last.rounds() <= first.rounds()) {
        throw new IllegalStateException("the job ended too soon to be timed");
      }
      seconds += last.seconds() - first.seconds();
      rounds += (double) (last.rounds() - first.rounds());
      bytes += (double) (last.bytes() - first.bytes());
      writerSeconds += watch.writerSeconds;
      if (watch.timeUp.isDone()) {
        break;
      }
    }
    Timer pauses = meters.timer("skiff.checkpoint.pause");
    return Map.of(
        "rate",
        rounds / seconds,
        "seconds",
        seconds,
        "message_bytes",
        bytes / rounds / sites.size() / 2,
        "checkpoints",
        (double) pauses.count(),
        "pause_seconds",
        pauses.totalTime(TimeUnit.SECONDS),
        "writer_seconds",
        writerSeconds);
  }

  private List<History.Row> run(JobSpec job, ServerSettings server, Watch watch, boolean tls)
      throws IOException, InterruptedException {
    if (tls) {
      server.tls = TlsFiles.in(Path.of(settings.text("certs"), "coordinator"));
    }
    Path out = Files.createTempDirectory(Path.of(settings.text("out")), "run");
    try (LocalCluster cluster =
        new LocalCluster(
            server,
            job,
            sites,
            out,
            Runtime.getRuntime().availableProcessors(),
            tls ? settings::secure : worker -> {})) {
      var unused = watch.timeUp.thenRunAsync(cluster::suspend);
      return cluster.await().history().rows();
    }
  }

  /** Says when a run has had its time, and how much processor time its checkpoints' writer took. */
  private static final class Watch implements Observer {
    final CompletableFuture<Boolean> timeUp = new CompletableFuture<>();
    volatile double writerSeconds;
    private final double allowedSeconds;
    private final boolean timesWriter;

    Watch(double allowedSeconds, boolean timesWriter) {
      this.allowedSeconds = allowedSeconds;
      this.timesWriter = timesWriter;
    }

    @Override
    public void progress(History.Row latest, String awaiting) {
      if (timesWriter) {
        ThreadMXBean threads = ManagementFactory.getThreadMXBean();
        for (ThreadInfo thread : threads.getThreadInfo(threads.getAllThreadIds())) {
          if (thread != null && thread.getThreadName().equals("skiff-checkpoint")) {
            double spent = threads.getThreadCpuTime(thread.getThreadId()) / 1e9;
            writerSeconds = Math.max(0, spent);
          }
        }
      }
      if (latest.seconds() >= allowedSeconds && latest.rounds() > 4 * UNTIMED) {
        timeUp.complete(true);
      }
    }
  }
}
