package dev.skiff.internal.local;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import org.junit.jupiter.api.Test;

class BatchingExecutorTest {
  private final Queue<Runnable> network = new ArrayDeque<>();
  private final Queue<Runnable> pool = new ArrayDeque<>();
  private final BatchingExecutor batches = new BatchingExecutor(network::add, pool::add, 2);
  private final List<String> done = new ArrayList<>();

  @Test
  void aBatchWakesEachThreadOnceAndNeverRunsOnTheNetworkThread() {
    List.of("a", "b", "c").forEach(name -> batches.execute(() -> done.add(name)));
    network.remove().run();

    assertThat(network).isEmpty();
    assertThat(done).isEmpty();
    assertThat(pool).hasSize(2);
    pool.remove().run();
    assertThat(done).containsExactly("a", "b", "c");
  }

  @Test
  void aTaskThatThrowsStrandsNoOther() {
    batches.execute(
        () -> {
          throw new IllegalStateException();
        });
    batches.execute(() -> done.add("next"));
    network.remove().run();
    Runnable first = pool.remove();
    pool.clear();

    assertThatThrownBy(first::run).isInstanceOf(IllegalStateException.class);
    network.remove().run();
    pool.remove().run();
    assertThat(done).containsExactly("next");
  }
}
