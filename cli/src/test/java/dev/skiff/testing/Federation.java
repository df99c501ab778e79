package dev.skiff.testing;

import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.server.Coordinator;
import dev.skiff.internal.server.Observer;
import dev.skiff.internal.server.ServerSettings;
import dev.skiff.worker.Operator;
import dev.skiff.worker.Worker;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.logging.Level;
import java.util.logging.Logger;

/** A coordinator that can be restarted on its port, and embedded workers, all in this JVM. */
public final class Federation implements AutoCloseable {
  /** Held, because java.util.logging forgets the level of a logger that nobody holds. */
  private static final List<Logger> HUSHED =
      List.of(Logger.getLogger(Worker.class.getName()), Logger.getLogger("io.grpc"));

  static {
    HUSHED.forEach(logger -> logger.setLevel(Level.SEVERE));
  }

  public final List<String> log = new CopyOnWriteArrayList<>();
  public MeterRegistry meters;
  public Coordinator coordinator;
  private final Path folder;
  private final List<Worker> workers = new ArrayList<>();
  private Address address = Address.ANY_LOOPBACK;

  public Federation(Path folder) {
    this.folder = folder;
  }

  /** A job for workers with operators of their own. Flags come as name, value, name, value. */
  public static JobSpec job(int workers, String method, String... flags) {
    Map<String, String> named = new TreeMap<>();
    for (int i = 0; i < flags.length; i += 2) {
      named.put(flags[i], flags[i + 1]);
    }
    return JobSpec.of(DataFlags.of(OperatorModel.CUSTOM), method, named, workers);
  }

  /** A job for one worker that never ends: its steps are tiny, and its one epoch has no end. */
  public static JobSpec endless(String compressor) {
    return job(1, "marina", "compressor", compressor, "step", "1e-7", "epoch-length", "2e9")
        .withLimits(1e-9, Long.MAX_VALUE);
  }

  /** Starts a coordinator, after ending any earlier one as a crash would. */
  public Federation start(JobSpec job) {
    return adopt(Coordinator.forJob(settings(), job, folder));
  }

  /** Starts a standing coordinator, after ending any earlier one as a crash would. */
  public Federation stand() {
    return adopt(Coordinator.standing(settings(), folder, 0));
  }

  private ServerSettings settings() {
    if (coordinator != null) {
      coordinator.close();
    }
    meters = new SimpleMeterRegistry();
    ServerSettings settings = new ServerSettings();
    settings.listen = address;
    settings.registry = meters;
    settings.observer =
        new Observer() {
          @Override
          public void log(String line) {
            log.add(line);
          }
        };
    return settings;
  }

  private Federation adopt(Coordinator started) {
    coordinator = started;
    address = started.address();
    return this;
  }

  public Address address() {
    return address;
  }

  public Worker join(String name, Operator operator) {
    return join(name, operator, address.toString());
  }

  public Worker join(String name, Operator operator, String via) {
    Worker worker = Worker.builder().coordinator(via).name(name).operator(operator).start();
    workers.add(worker);
    return worker;
  }

  /** Joins the sites as w0, w1 and so on. */
  public List<Worker> joinAll(List<? extends Operator> sites) {
    List<Worker> joined = new ArrayList<>();
    sites.forEach(site -> joined.add(join("w" + joined.size(), site)));
    return joined;
  }

  public Summary result() throws Exception {
    return coordinator.result().get(5, TimeUnit.MINUTES);
  }

  /** The rounds that the present coordinator has completed. */
  public double rounds() {
    return meters.get("skiff.rounds").counter().count();
  }

  public double rejected(String reason) {
    return meters.get("skiff.rejected.uploads").tag("reason", reason).counter().count();
  }

  public void awaitLog(String text) throws Exception {
    Waits.until("the log says: " + text, () -> log.stream().anyMatch(line -> line.contains(text)));
  }

  @Override
  public void close() {
    workers.forEach(Worker::close);
    if (coordinator != null) {
      coordinator.close();
    }
  }
}
