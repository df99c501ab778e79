package dev.skiff.internal.metrics;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * The coordinator's meters for one worker.
 *
 * @param compute the time that the worker says it computed
 * @param reply the time from an instruction to its answer, including the network's share
 */
public record WorkerMeters(Counter up, Counter down, Timer compute, Timer reply) {
  static WorkerMeters register(MeterRegistry registry, String name) {
    return new WorkerMeters(
        bytes(registry, "up", name),
        bytes(registry, "down", name),
        Timer.builder("skiff.compute")
            .description("Time that a worker computed for one answer")
            .tag("worker", name)
            .serviceLevelObjectives(CoordinatorMeters.buckets())
            .register(registry),
        Timer.builder("skiff.reply")
            .description("Time from an instruction to its answer")
            .tag("worker", name)
            .register(registry));
  }

  private static Counter bytes(MeterRegistry registry, String direction, String name) {
    return Counter.builder("skiff.bytes")
        .description("gRPC messages as serialised, with their 5-byte prefixes")
        .tags("direction", direction, "worker", name)
        .register(registry);
  }

  /** Records the times of one answer. A worker that does not report its compute time sends 0. */
  public void answered(long replyNanos, long computeNanos) {
    reply.record(replyNanos, TimeUnit.NANOSECONDS);
    if (computeNanos > 0) {
      compute.record(computeNanos, TimeUnit.NANOSECONDS);
    }
  }

  void remove(MeterRegistry registry) {
    List.of(up, down, compute, reply).forEach(registry::remove);
  }
}
