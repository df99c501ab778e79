package dev.skiff.internal.report;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class HistoryTest {
  private static History.Row row(long rounds) {
    return new History.Row(
        rounds, 1.0 / rounds, Double.NaN, 10 * rounds, 20 * rounds, 0.5, Map.of());
  }

  @Test
  void aLongRunIsThinnedEvenlyAndKeepsItsEnds() {
    History history = new History();
    for (long round = 1; round <= 100_000; round++) {
      history.add(row(round));
    }

    List<History.Row> rows = history.rows();
    assertThat(rows).hasSize(100_000 / 32 + 1).endsWith(row(100_000));
    for (int i = 0; i < rows.size() - 1; i++) {
      assertThat(rows.get(i)).isEqualTo(row(1 + 32L * i));
    }
    assertThat(History.of(rows, history.stride()).rows()).isEqualTo(rows);
  }

  @Test
  void anUnknownFigureIsAnEmptyCell() {
    History history = new History();
    history.add(row(4));
    assertThat(history.toCsv().lines()).endsWith("4,0.25,,40,80,0.5");
  }
}
