package dev.skiff.internal.parallel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Phaser;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ThreadTeamTest {
  private final List<Thread> made = new ArrayList<>();

  private ThreadTeam team(int threads) {
    return new ThreadTeam(
        threads,
        work -> {
          made.add(new Thread(work));
          return made.get(made.size() - 1);
        });
  }

  @Test
  void partsRunAtOnceAndAreMergedInOrderOnTheirOwnLanes() throws InterruptedException {
    try (ThreadTeam team = team(3)) {
      for (int count = 3; count < 40; count++) {
        Phaser firstThree = new Phaser(3);
        int[] held = new int[3];
        List<Integer> merged = new ArrayList<>();
        team.inOrder(
            count,
            (part, lane) -> {
              held[lane] = part;
              if (part < 3) {
                firstThree.arriveAndAwaitAdvance();
              }
            },
            (part, lane) -> merged.add(held[lane]));
        assertThat(merged).isEqualTo(IntStream.range(0, count).boxed().toList());
      }
    }
    assertThat(made).hasSize(2);
    for (Thread thread : made) {
      thread.join();
    }
  }

  @Test
  void aFailureReachesTheCallerAndTheTeamGoesOnEvenOnceClosed() {
    ThreadTeam team = team(4);
    IllegalStateException thrown = new IllegalStateException();
    assertThatThrownBy(
            () ->
                team.inOrder(
                    20,
                    (part, lane) -> {
                      if (part == 7) {
                        throw thrown;
                      }
                    },
                    (part, lane) -> assertThat(part).isLessThan(7)))
        .isSameAs(thrown);
    team.close();
    Thread.currentThread().interrupt();
    AtomicInteger sum = new AtomicInteger();
    team.forEach(10, (part, lane) -> sum.addAndGet(part));
    assertThat(Thread.interrupted()).isTrue();
    assertThat(sum.get()).isEqualTo(45);
  }

  @Test
  void eachRowLiesInThePartThatClaimsIt() {
    for (int rows = 1; rows < 200; rows++) {
      RowParts parts = RowParts.of(rows, 1e9, 1, 3);
      assertThat(parts.start(parts.count())).isEqualTo(rows);
      for (int row = 0; row < rows; row++) {
        assertThat(row)
            .isBetween(parts.start(parts.partOf(row)), parts.start(parts.partOf(row) + 1) - 1);
      }
    }
  }
}
