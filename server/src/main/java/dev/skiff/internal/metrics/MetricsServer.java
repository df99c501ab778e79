package dev.skiff.internal.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.Threads;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.jvm.JvmGcMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.jvm.JvmThreadMetrics;
import io.micrometer.core.instrument.binder.system.FileDescriptorMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.core.instrument.binder.system.UptimeMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** Serves a registry at {@code /metrics}, with the JVM's own figures, and {@code /healthz}. */
public final class MetricsServer implements AutoCloseable {
  /** With a few threads, one slow scraper does not hold up the health checks. */
  private static final int HANDLER_THREADS = 4;

  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final JvmGcMetrics gcMetrics = new JvmGcMetrics();
  private final ExecutorService handlers =
      Executors.newFixedThreadPool(HANDLER_THREADS, new Threads("skiff-metrics"));
  private final HttpServer server;
  private final Address address;

  public MetricsServer(Address listen) {
    try {
      server = HttpServer.create(listen.resolve(), 0);
    } catch (IOException e) {
      throw listen.cannotListen(e);
    }
    address = listen.withPort(server.getAddress().getPort());
    List.of(
            gcMetrics,
            new JvmMemoryMetrics(),
            new JvmThreadMetrics(),
            new ProcessorMetrics(),
            new FileDescriptorMetrics(),
            new UptimeMetrics())
        .forEach(binder -> binder.bindTo(registry));
    server.createContext("/", this::handle);
    server.setExecutor(handlers);
    server.start();
  }

  public MeterRegistry registry() {
    return registry;
  }

  public Address address() {
    return address;
  }

  private void handle(HttpExchange exchange) throws IOException {
    try (exchange) {
      switch (exchange.getRequestURI().getPath()) {
        case "/metrics" -> respond(exchange, 200, registry.scrape());
        case "/healthz" -> respond(exchange, 200, "ok\n");
        default -> respond(exchange, 404, "try /metrics\n");
      }
    }
  }

  private static void respond(HttpExchange exchange, int code, String text) throws IOException {
    byte[] body = text.getBytes(UTF_8);
    boolean head = exchange.getRequestMethod().equals("HEAD");
    exchange.getResponseHeaders().set("Content-Type", "text/plain; version=0.0.4; charset=utf-8");
    exchange.sendResponseHeaders(code, head ? -1 : body.length);
    if (!head) {
      exchange.getResponseBody().write(body);
    }
  }

  @Override
  public void close() {
    server.stop(0);
    handlers.shutdownNow();
    gcMetrics.close();
    registry.close();
  }
}
