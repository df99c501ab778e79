package dev.skiff.internal.ledger;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.gate.Ledger;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LedgerFileTest {
  /** A ledger of format 1, as it was written. Every later version must read it. */
  private static final Path FORMAT_1 = Path.of("src/test/resources/ledger-1.json");

  @TempDir Path folder;
  private Path file;

  @BeforeEach
  void create() {
    file = folder.resolve("ledger.json");
    LedgerFile.create(file);
  }

  private static Ledger.Spending charge(Ledger ledger, long job, long cost) {
    return ledger.charge("visits", job, cost, before -> {});
  }

  @Test
  void aStoredLedgerOpensWhole() throws IOException {
    LedgerFile ledger = LedgerFile.open(Files.copy(FORMAT_1, folder.resolve("stored.json")));
    assertThat(ledger.spending("", 0x1234))
        .isEqualTo(new Ledger.Spending(24_355_970_359L, 24_355_970_359L));
    assertThat(charge(ledger, -1, 5)).isEqualTo(new Ledger.Spending(305, 205));
  }

  @Test
  void workersThatShareAFileLoseNoChargeAndOldJobsStayInTheTotal() {
    IntStream.range(0, 120).parallel().forEach(job -> charge(LedgerFile.open(file), job, 10));
    assertThat(LedgerFile.open(file).spending("visits", 999))
        .isEqualTo(new Ledger.Spending(1200, 0));
    assertThat(LedgerFile.open(file).spending("other", 0).total()).isZero();
  }

  @Test
  void noDamageLowersWhatWasSpent() throws IOException {
    LedgerFile ledger = LedgerFile.open(file);
    charge(ledger, 1, 987_654);
    byte[] whole = Files.readAllBytes(file);
    for (int at = 0; at < whole.length - 1; at++) {
      Files.write(file, Arrays.copyOf(whole, at));
      assertThatThrownBy(() -> charge(ledger, 1, 1)).hasMessageContaining("is damaged");
      byte[] changed = whole.clone();
      changed[at] ^= 1;
      Files.write(file, changed);
      try {
        assertThat(ledger.spending("visits", 1).total()).isEqualTo(987_654);
      } catch (BadInputException refusal) {
        assertThat(refusal).hasMessageContaining("is damaged");
      }
    }
  }

  @Test
  void aMissingFileIsNotMadeAgainAndAnExistingOneIsNotReplaced() throws IOException {
    LedgerFile ledger = LedgerFile.open(file);
    assertThatThrownBy(() -> LedgerFile.create(file)).hasMessageContaining("never replaced");
    Files.delete(file);
    assertThatThrownBy(() -> charge(ledger, 1, 1)).hasMessageContaining("there is no ledger");
    assertThatThrownBy(() -> LedgerFile.open(file)).hasMessageContaining("skiff ledger --new");
    assertThat(file).doesNotExist();
  }

  @Test
  void aRefusedChargeIsNotRecorded() {
    LedgerFile ledger = LedgerFile.open(file);
    assertThatThrownBy(
            () ->
                ledger.charge(
                    "visits",
                    1,
                    7,
                    before -> {
                      throw new BadInputException("no");
                    }))
        .hasMessage("no");
    assertThat(ledger.spending("visits", 1).total()).isZero();
  }
}
