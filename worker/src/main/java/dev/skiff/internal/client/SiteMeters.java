package dev.skiff.internal.client;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;

/** A worker's own metrics. Their names differ from the coordinator's, so no sum counts twice. */
final class SiteMeters {
  final Counter bytesUp;
  final Counter bytesDown;
  final Counter reconnections;
  final Timer compute;
  volatile boolean connected;
  private final MeterRegistry registry;
  private final Gauge gauge;

  SiteMeters(MeterRegistry registry, String name) {
    this.registry = registry;
    bytesUp = registry.counter("skiff.site.bytes", "direction", "up", "worker", name);
    bytesDown = registry.counter("skiff.site.bytes", "direction", "down", "worker", name);
    reconnections = registry.counter("skiff.site.reconnections", "worker", name);
    compute = registry.timer("skiff.site.compute", "worker", name);
    gauge =
        Gauge.builder("skiff.site.connected", () -> connected ? 1 : 0)
            .tag("worker", name)
            .register(registry);
  }

  /** Removes the gauge, so that a successor of the same name can have its own. */
  void close() {
    registry.remove(gauge);
  }
}
