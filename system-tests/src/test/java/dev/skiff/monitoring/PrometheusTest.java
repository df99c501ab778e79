package dev.skiff.monitoring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.skiff.testing.Processes;
import dev.skiff.testing.SharedData;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Splits;
import dev.skiff.testing.Waits;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Five processes train on a9a, split by label, while a real Prometheus scrapes them. */
@Tag("slow")
class PrometheusTest {
  @TempDir Path folder;
  private int port;

  @Test
  void marinaReachesTheReferenceAndPrometheusSeesItsBytesAndResidual() throws Exception {
    assumeTrue(
        Arrays.stream(System.getenv("PATH").split(File.pathSeparator, -1))
            .anyMatch(dir -> Files.isExecutable(Path.of(dir, "prometheus"))),
        "prometheus is not on PATH");
    List<Path> parts = Splits.byLabel(SharedData.file("libsvm/a9a"), 4, folder);
    port = Waits.freePort();
    String address = "127.0.0.1:" + Waits.freePort();
    String metrics = "127.0.0.1:" + Waits.freePort();
    String firstWorker = "127.0.0.1:" + Waits.freePort();
    Path config =
        Files.writeString(
            folder.resolve("prometheus.yml"),
            "{global: {scrape_interval: 200ms}, scrape_configs: [{job_name: skiff, static_configs:"
                + " [{targets: ['%s', '%s']}]}]}".formatted(metrics, firstWorker));
    try (Processes processes = new Processes(folder)) {
      processes.start(
          "prometheus",
          List.of(
              "prometheus",
              "--config.file=" + config,
              "--storage.tsdb.path=" + folder.resolve("tsdb"),
              "--web.listen-address=127.0.0.1:" + port));
      Process coordinator =
          processes.skiff(
              "coordinator",
              "coordinator --listen " + address + " --workers 4 --metrics " + metrics,
              "--linger 5m --method marina --compressor q8 --l2 1e-2 --out",
              folder.resolve("out"));
      Waits.until("Prometheus scrapes", () -> query("skiff_workers_connected") == 0);
      List<Process> workers = new ArrayList<>();
      for (Path part : parts) {
        String name = "site-" + workers.size();
        String own = workers.isEmpty() ? " --linger 5m --metrics " + firstWorker : "";
        workers.add(
            processes.skiff(
                name, "worker --coordinator " + address + own + " --name", name, "--data", part));
      }
      assertThat(Processes.exit(workers.get(3))).as(processes.log("site-3")).isZero();
      Waits.until("the end is scraped", () -> query("skiff_job_state{state='converged'}") == 1);
      JsonObject summary = Skiff.summary(folder.resolve("out"));

      assertThat(summary.get("objective").getAsDouble())
          .isCloseTo(0.3699116320, withinPercentage(1e-4));
      for (String direction : List.of("up", "down")) {
        double bytes = summary.get("bytes_" + direction).getAsDouble();
        String total = "sum(skiff_bytes_total{direction='" + direction + "'})";
        Waits.until(total + " is " + bytes, () -> query(total) == bytes);
      }
      assertThat(query("skiff_relative_residual"))
          .isEqualTo(summary.get("relative_residual").getAsDouble());
      assertThat(query("skiff_rounds_total")).isEqualTo(summary.get("rounds").getAsDouble());
      assertThat(query("changes(skiff_residual_norm[10m])")).isGreaterThan(2);
      assertThat(query("skiff_site_bytes_total{direction='up'}")).isPositive();
      coordinator.destroy();
      assertThat(Processes.exit(coordinator)).isZero();
    }
  }

  /** The value of a PromQL expression, or NaN while there is none. */
  private double query(String expression) {
    String encoded = URLEncoder.encode(expression, StandardCharsets.UTF_8);
    URI uri = URI.create("http://127.0.0.1:" + port + "/api/v1/query?query=" + encoded);
    try (InputStream body = uri.toURL().openStream()) {
      JsonArray result =
          JsonParser.parseString(new String(body.readAllBytes(), StandardCharsets.UTF_8))
              .getAsJsonObject()
              .getAsJsonObject("data")
              .getAsJsonArray("result");
      return result.isEmpty()
          ? Double.NaN
          : result.get(0).getAsJsonObject().getAsJsonArray("value").get(1).getAsDouble();
    } catch (IOException starting) {
      return Double.NaN;
    }
  }
}
