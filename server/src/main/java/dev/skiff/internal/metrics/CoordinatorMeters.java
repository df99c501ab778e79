package dev.skiff.internal.metrics;

import dev.skiff.internal.Limits;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.run.Rejection;
import dev.skiff.internal.coordinator.task.RunProgress;
import dev.skiff.internal.coordinator.task.Scorecard;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.MultiGauge;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The coordinator's metrics. Its own thread writes them, and any may scrape. */
public final class CoordinatorMeters {
  private final MeterRegistry registry;
  private final Counter rounds;
  private final Counter epochs;
  private final Timer roundTime;
  private final Timer checkpointPause;

  private final Map<String, WorkerMeters> workers = new LinkedHashMap<>(16, 0.75f, true);
  private final Map<String, MultiGauge> methodGauges = new HashMap<>();
  private final MultiGauge presence;
  private final MultiGauge scores;
  private final MultiGauge approvals;
  private final MultiGauge expiries;
  private volatile RunProgress progress = RunProgress.NONE;
  private volatile double compressionRatio = Double.NaN;
  private volatile String state = "idle";
  private volatile int connected;
  private volatile int expected;
  private volatile int queued;
  private volatile boolean masked;

  public CoordinatorMeters(MeterRegistry registry) {
    this.registry = registry;
    rounds = Counter.builder("skiff.rounds").description("Completed rounds").register(registry);
    epochs = Counter.builder("skiff.epochs").description("Epochs started").register(registry);
    roundTime =
        Timer.builder("skiff.round")
            .description("Time from the end of one round to the end of the next")
            .serviceLevelObjectives(buckets())
            .register(registry);
    checkpointPause =
        Timer.builder("skiff.checkpoint.pause")
            .description("Time that rounds waited while the state was copied for a checkpoint")
            .register(registry);
    Stream.of(Rejection.values()).forEach(this::rejections);
    gauge("residual.norm", "The norm of F(z), exact or estimated", () -> progress.residual());
    gauge("relative.residual", "The residual over the first", () -> progress.relativeResidual());
    gauge("objective", "The objective, where there is one", () -> progress.objective());
    gauge("compression.ratio", "Float64 both ways, over bytes sent", () -> compressionRatio);
    gauge("workers.connected", "Workers with an open session", () -> connected);
    gauge("workers.expected", "Workers that the latest job asks for", () -> expected);
    gauge("masked", "1 if the latest job masks its sums", () -> masked ? 1 : 0);
    gauge("jobs.queued", "Jobs that wait for their turn", () -> queued);
    List.of("idle", "waiting", "running").forEach(this::stateGauge);
    for (RunStatus status : RunStatus.values()) {
      stateGauge(status.key());
      jobs(status);
    }
    presence = family("worker.up", "1 if the worker is connected");
    approvals =
        family("approval.awaited", "1 for each site that a waiting study lacks the approval of");
    scores = family("score", "How the latest model does");
    expiries = family("certificate.expiry.timestamp.seconds", "When a certificate expires");
  }

  /** Histogram buckets from 100 µs to about seven minutes, by factors of four. */
  static Duration[] buckets() {
    return LongStream.iterate(100_000, nanos -> nanos * 4)
        .limit(12)
        .mapToObj(Duration::ofNanos)
        .toArray(Duration[]::new);
  }

  private void gauge(String name, String description, Supplier<Number> value) {
    Gauge.builder("skiff." + name, value).description(description).register(registry);
  }

  /** Gauges of one name whose labels come and go. */
  private MultiGauge family(String name, String description) {
    return MultiGauge.builder("skiff." + name).description(description).register(registry);
  }

  /** Makes these the family's only members. */
  private static void set(MultiGauge family, Map<Tags, Double> values) {
    List<MultiGauge.Row<?>> rows = new ArrayList<>();
    values.forEach((tags, value) -> rows.add(MultiGauge.Row.of(tags, value)));
    family.register(rows, /* overwrite= */ true);
  }

  private void stateGauge(String name) {
    Gauge.builder("skiff.job.state", () -> state.equals(name) ? 1 : 0)
        .description("1 for the state of the latest job")
        .tag("state", name)
        .register(registry);
  }

  private Counter rejections(Rejection why) {
    return Counter.builder("skiff.rejected.uploads")
        .description("Uploads that were dropped")
        .tag("reason", why.name().toLowerCase(Locale.ROOT))
        .register(registry);
  }

  private Counter jobs(RunStatus status) {
    return Counter.builder("skiff.jobs")
        .description("Jobs that have ended")
        .tag("status", status.key())
        .register(registry);
  }

  /** The named worker's meters. When there are too many, the least recently used are removed. */
  public WorkerMeters worker(String name) {
    WorkerMeters meters = workers.computeIfAbsent(name, n -> WorkerMeters.register(registry, n));
    if (workers.size() > 2 * Limits.WORKERS) {
      var eldest = workers.values().iterator();
      eldest.next().remove(registry);
      eldest.remove();
    }
    return meters;
  }

  public void jobBegan(JobSpec job, RunProgress resumed) {
    expected = job.workers();
    masked = job.secure();
    state = "waiting";
    progress = resumed;
    compressionRatio = Double.NaN;
    set(scores, Map.of());
    methodGauges.values().forEach(family -> set(family, Map.of()));
  }

  public void round(RunProgress latest, long nanos, double ratio) {
    rounds.increment((double) (latest.rounds() - progress.rounds()));
    epochs.increment((double) (latest.epochs() - progress.epochs()));
    roundTime.record(nanos, TimeUnit.NANOSECONDS);
    state = "running";
    progress = latest;
    compressionRatio = ratio;
  }

  public void jobEnded(Outcome outcome, double ratio) {
    state = outcome.status().key();
    jobs(outcome.status()).increment();
    progress = outcome.progress();
    compressionRatio = ratio;
    showMethodGauges();
    Map<Tags, Double> values = new HashMap<>();
    for (Scorecard.ScoreRow line : outcome.scores().lines()) {
      Tags where = Tags.of("worker", line.site() == null ? "" : line.site(), "split", line.split());
      line.figures().forEach((figure, value) -> values.put(where.and("figure", figure), value));
    }
    set(scores, values);
  }

  public void showMethodGauges() {
    for (var gauge : progress.gauges().entrySet()) {
      MultiGauge family =
          methodGauges.computeIfAbsent(gauge.getKey(), name -> family(name, "Set by the method"));
      set(family, Map.of(Tags.empty(), gauge.getValue()));
    }
  }

  public void rejected(Rejection why) {
    rejections(why).increment();
  }

  public void checkpointPause(long nanos) {
    checkpointPause.record(nanos, TimeUnit.NANOSECONDS);
  }

  public void connected(int count) {
    connected = count;
  }

  /** Shows the sites that each waiting study, by its number, is not known to be approved by. */
  public void awaitedApprovals(Map<Long, List<String>> sites) {
    Map<Tags, Double> values = new HashMap<>();
    sites.forEach(
        (job, names) ->
            names.forEach(
                name -> values.put(Tags.of("number", job.toString(), "worker", name), 1.0)));
    set(approvals, values);
  }

  public void queued(int count) {
    queued = count;
  }

  /** Shows who is connected, and which of the job's sites is not. */
  public void presence(Set<String> present, Collection<String> sites) {
    Map<Tags, Double> values = new HashMap<>();
    sites.forEach(name -> values.put(Tags.of("worker", name), 0.0));
    present.forEach(name -> values.put(Tags.of("worker", name), 1.0));
    set(presence, values);
  }

  public void refusedReload(BooleanSupplier refused) {
    gauge(
        "tls.reload.refused",
        "1 while changed TLS files are not in use",
        () -> refused.getAsBoolean() ? 1 : 0);
  }

  /** Shows when the coordinator's own certificate expires, and those of the connected workers. */
  public void expiries(Instant own, Map<String, Instant> ofWorkers) {
    Map<Tags, Double> values = new HashMap<>();
    values.put(Tags.of("role", "coordinator", "worker", ""), (double) own.getEpochSecond());
    ofWorkers.forEach(
        (name, end) ->
            values.put(Tags.of("role", "worker", "worker", name), (double) end.getEpochSecond()));
    set(expiries, values);
  }
}
