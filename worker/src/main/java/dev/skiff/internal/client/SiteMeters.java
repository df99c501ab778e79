package dev.skiff.internal.client;

import dev.skiff.SkiffException;
import dev.skiff.internal.gate.PrivacyBudget;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import java.util.ArrayList;
import java.util.List;

/** A worker's own metrics. Their names differ from the coordinator's, so no sum counts twice. */
final class SiteMeters {
  final Counter bytesUp;
  final Counter bytesDown;
  final Counter reconnections;
  final Timer compute;
  volatile boolean connected;
  private final MeterRegistry registry;
  private final List<Gauge> gauges = new ArrayList<>();

  SiteMeters(MeterRegistry registry, String name, List<PrivacyBudget> budgets) {
    this.registry = registry;
    bytesUp = registry.counter("skiff.site.bytes", "direction", "up", "worker", name);
    bytesDown = registry.counter("skiff.site.bytes", "direction", "down", "worker", name);
    reconnections = registry.counter("skiff.site.reconnections", "worker", name);
    compute = registry.timer("skiff.site.compute", "worker", name);
    gauges.add(
        Gauge.builder("skiff.site.connected", () -> connected ? 1 : 0)
            .tag("worker", name)
            .register(registry));
    for (PrivacyBudget budget : budgets) {
      for (String key : budget.figures(0).keySet()) {
        gauges.add(
            Gauge.builder("skiff.site.privacy." + key.replace('_', '.'), () -> figure(budget, key))
                .tags("worker", name, "dataset", budget.table())
                .register(registry));
      }
    }
  }

  /** A ledger that cannot be read has no figures. The next private job says why. */
  private static double figure(PrivacyBudget budget, String key) {
    try {
      return budget.figures().getOrDefault(key, Double.NaN);
    } catch (SkiffException unreadable) {
      return Double.NaN;
    }
  }

  /** Removes the gauges, so that a successor of the same name can have its own. */
  void close() {
    gauges.forEach(registry::remove);
  }
}
