package dev.skiff.internal.cli;

import dev.skiff.internal.Text;
import dev.skiff.internal.metrics.MetricsServer;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.plan.FlagPurpose;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that serve metrics, and the server that they ask for. */
@ListedUnder(FlagPurpose.RUNNING)
final class MetricsOptions implements AutoCloseable {
  @Option(
      names = "--metrics",
      paramLabel = "HOST:PORT",
      description = "Serve Prometheus metrics at /metrics, and /healthz, over plain HTTP.")
  @Nullable Address address;

  @Option(
      names = "--linger",
      paramLabel = "DURATION",
      description =
          "With --metrics, stay up so long after the job for a last scrape. Default: 30s.")
  Duration linger = Duration.ofSeconds(30);

  private @Nullable MetricsServer server;

  /** Starts serving if that was asked for, and returns where meters go. */
  MeterRegistry open(Terminal terminal, boolean allowedBeyondLoopback) {
    if (address == null) {
      return new CompositeMeterRegistry();
    }
    address.requireSafe(false, allowedBeyondLoopback);
    server = new MetricsServer(address);
    String open = address.isLoopback() ? "" : ", in plaintext, for anyone who can reach it";
    terminal.log("metrics at http://" + server.address() + "/metrics" + open);
    return server.registry();
  }

  /** Keeps the last values up, unless a signal comes. */
  void linger(Main main) {
    if (server != null && !linger.isZero() && !main.signals.received()) {
      main.terminal.log(
          "serving the last metrics for " + Text.duration(linger.toMillis()) + " (--linger)");
      main.signals.await(linger);
    }
  }

  @Override
  public void close() {
    if (server != null) {
      server.close();
    }
  }
}
