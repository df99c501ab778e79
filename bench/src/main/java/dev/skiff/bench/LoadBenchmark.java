package dev.skiff.bench;

import com.google.gson.Gson;
import dev.skiff.internal.client.Client;
import dev.skiff.internal.client.ClientSettings;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.sources.Sources;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A worker that has just started serves one job, and prints what loading its file cost as JSON.
 * Memory is read from Linux's /proc.
 */
public final class LoadBenchmark implements Source {
  private final Source file;
  private final Map<String, Double> figures = new ConcurrentHashMap<>();
  private volatile double idleKilobytes;

  private LoadBenchmark(Source file) {
    this.file = file;
  }

  /** Takes the coordinator's {@code port}, and the file as {@code data}. */
  public static void main(String[] arguments) throws InterruptedException {
    Settings settings = new Settings(arguments);
    LoadBenchmark site = new LoadBenchmark(Sources.file(Path.of(settings.text("data")), null));
    ClientSettings worker = new ClientSettings();
    worker.name = "site";
    Address coordinator = Address.ANY_LOOPBACK.withPort(settings.count("port"));
    try (Client client = Client.start(coordinator, site, worker)) {
      client.await();
    }
    site.figures.put("kilobytes", status("VmHWM") - site.idleKilobytes);
    System.out.println(new Gson().toJson(site.figures));
  }

  @Override
  public SiteProfile describe(DataFlags options) {
    idleKilobytes = status("VmRSS");
    long start = System.nanoTime();
    SiteProfile profile = file.describe(options);
    figures.put("read", (System.nanoTime() - start) / 1e9);
    figures.put("rows", (double) profile.rows());
    return profile;
  }

  @Override
  public Oracle open(TrainingPlan plan, String site) {
    long start = System.nanoTime();
    Oracle oracle = file.open(plan, site);
    figures.put("matrix", (System.nanoTime() - start) / 1e9);
    return oracle;
  }

  private static double status(String key) {
    try {
      return Files.readAllLines(Path.of("/proc/self/status")).stream()
          .filter(line -> line.startsWith(key))
          .mapToDouble(line -> Double.parseDouble(line.replaceAll("\\D", "")))
          .sum();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
