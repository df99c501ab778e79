package dev.skiff.internal.coordinator.trees;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class EarlyStopTest {
  @Test
  void aChangeOfSitesKeepsTheBestForestAndThePatience() {
    EarlyStop early = new EarlyStop(1);
    for (int trees = 0; trees <= 51; trees++) {
      if (trees == 30) {
        early.rowsChanged();
      }
      assertThat(early.isDue(trees)).isEqualTo(trees == 51);
      early.see(trees, (10 + Math.abs(trees - 10)) * (trees < 30 ? 1 : 0.1));
    }
    assertThat(early.bestTrees()).isEqualTo(10);
  }
}
