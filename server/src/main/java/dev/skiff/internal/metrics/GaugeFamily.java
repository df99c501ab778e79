package dev.skiff.internal.metrics;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.MultiGauge;
import io.micrometer.core.instrument.Tags;
import java.util.Map;

/** Gauges of one name whose labels come and go. One thread sets them, and any may scrape. */
final class GaugeFamily {
  private final MultiGauge gauges;
  private volatile Map<Tags, Double> values = Map.of();

  GaugeFamily(MeterRegistry registry, String name, String description) {
    gauges = MultiGauge.builder(name).description(description).register(registry);
  }

  /** Makes these the family's only members. The map must not change afterwards. */
  void set(Map<Tags, Double> latest) {
    values = latest;
    gauges.register(latest.keySet().stream().map(this::row).toList());
  }

  /** A row looks its value up, because a scrape could miss a row while it was being overwritten. */
  private MultiGauge.Row<?> row(Tags tags) {
    return MultiGauge.Row.of(tags, () -> values.getOrDefault(tags, Double.NaN));
  }
}
