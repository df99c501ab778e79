package dev.skiff.faults;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.UnixOperatingSystemMXBean;
import dev.skiff.testing.Federation;
import dev.skiff.testing.Waits;
import dev.skiff.worker.Worker;
import io.grpc.netty.shaded.io.netty.util.internal.PlatformDependent;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Nothing grows with the number of rounds or of reconnections. */
@Tag("slow")
class EnduranceTest extends Scenario {
  private record Usage(long descriptors, int threads, long heap, long direct) {
    static Usage now() {
      System.gc();
      return new Usage(
          ((UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean())
              .getOpenFileDescriptorCount(),
          ManagementFactory.getThreadMXBean().getThreadCount(),
          ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed(),
          ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
                  .mapToLong(BufferPoolMXBean::getMemoryUsed)
                  .sum()
              + Math.max(0, PlatformDependent.usedDirectMemory()));
    }

    void assertNoMoreThan(Usage before) {
      assertThat(descriptors).isLessThanOrEqualTo(before.descriptors + 10);
      assertThat(threads).isLessThanOrEqualTo(before.threads + 4);
      assertThat(heap).isLessThanOrEqualTo(before.heap + (4 << 20));
      assertThat(direct).isLessThanOrEqualTo(before.direct + (8 << 20));
    }
  }

  @Test
  void aMillionRounds() throws Exception {
    federation.start(Federation.endless("q8"));
    federation.join("w", operators.get(0));
    Waits.until("warm", () -> federation.rounds() > 20_000);
    Usage before = Usage.now();

    for (int target = 120_000; target <= 1_020_000; target += 100_000) {
      int rounds = target;
      Waits.until(rounds + " rounds are done", () -> federation.rounds() > rounds);
    }

    Usage.now().assertNoMoreThan(before);
  }

  @Test
  void thousandsOfReconnections() throws Exception {
    federation.start(Federation.endless("q8"));
    Usage before = null;
    for (int visit = 0; visit < 2_100; visit++) {
      double rounds = federation.rounds();
      try (Worker worker =
          Worker.builder()
              .coordinator(federation.address().toString())
              .name("w")
              .operator(operators.get(0))
              .start()) {
        Waits.until("rounds go on", () -> federation.rounds() > rounds + 2 || !worker.isRunning());
        assertThat(worker.isRunning()).isTrue();
      }
      federation.log.clear();
      before = visit == 100 ? Usage.now() : before;
    }

    Usage.now().assertNoMoreThan(before);
  }
}
