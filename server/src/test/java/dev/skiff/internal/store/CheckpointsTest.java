package dev.skiff.internal.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.ThreadMXBean;
import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CheckpointsTest {
  private static final Checkpoint EARLY = new SampleRun("marina").play(12).checkpoint();
  private static final Checkpoint LATE = new SampleRun("marina").play(20).checkpoint();

  @TempDir Path folder;
  private final List<String> warnings = new ArrayList<>();

  private long loadedRounds() throws IOException {
    return new Checkpoints(folder).load(warnings::add).snapshot().rounds();
  }

  private byte[] saveBoth() throws IOException {
    Checkpoints checkpoints = new Checkpoints(folder);
    checkpoints.save(EARLY.encode());
    checkpoints.save(LATE.encode());
    assertThat(loadedRounds())
        .isEqualTo(LATE.snapshot().rounds())
        .isNotEqualTo(EARLY.snapshot().rounds());
    return Files.readAllBytes(folder.resolve("checkpoint-2"));
  }

  @Test
  void aKillAtAnyPointOfWritingLeavesTheOneBefore() throws IOException {
    byte[] whole = saveBoth();
    Files.delete(folder.resolve("checkpoint-2"));
    for (int written = 0; written <= whole.length; written++) {
      Files.write(folder.resolve("checkpoint-2.tmp"), Arrays.copyOf(whole, written));
      assertThat(loadedRounds()).isEqualTo(EARLY.snapshot().rounds());
    }
    assertThat(warnings).isEmpty();
  }

  @Test
  void everyTruncationAndEveryFlippedByteIsNoticed() throws IOException {
    byte[] whole = saveBoth();
    for (int at = 0; at < whole.length; at++) {
      byte[] flipped = whole.clone();
      flipped[at] ^= (byte) (1 << at % 8);
      for (byte[] damaged : List.of(flipped, Arrays.copyOf(whole, at))) {
        Files.write(folder.resolve("checkpoint-2"), damaged);
        assertThat(loadedRounds()).isEqualTo(EARLY.snapshot().rounds());
      }
    }
    assertThat(warnings).hasSize(2 * whole.length).allMatch(line -> line.contains("is damaged"));
  }

  @Test
  void theLastWholeOneIsKeptBesideTheNewest() throws IOException {
    saveBoth();
    Files.write(folder.resolve("checkpoint-2"), new byte[9]);
    Checkpoints checkpoints = new Checkpoints(folder);
    checkpoints.load(warnings::add);

    checkpoints.save(LATE.encode());

    assertThat(folder.toFile().list()).containsExactlyInAnyOrder("checkpoint-1", "checkpoint-3");
  }

  @Test
  void nothingWholeAndALaterFormatAreRefused() throws IOException {
    Files.write(folder.resolve("checkpoint-1"), new byte[40]);
    assertThatThrownBy(this::loadedRounds)
        .hasMessageContaining("no checkpoint in " + folder + " is whole");

    new ChecksummedFormat("SKIFFCKP", 3).write(folder.resolve("checkpoint-2"), LATE.encode());
    assertThatThrownBy(this::loadedRounds)
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("upgrade");
  }

  /** Behind the checksum: {@code -Dskiff.fuzz=N} tries more. */
  @ParameterizedTest
  @ValueSource(strings = {"auto", "marina", "diana", "ef21"})
  @Timeout(value = 300, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void fuzzedContentIsResumedOrRefusedInBoundedMemory(String method) {
    var thread = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    byte[] whole = new SampleRun(method).play(14).checkpoint().encode();
    Random random = new Random(5);
    int refused = 0;
    int trials = Integer.getInteger("skiff.fuzz", 3_000);
    for (int trial = 0; trial < trials; trial++) {
      byte[] bytes =
          random.nextInt(10) == 0
              ? Arrays.copyOf(whole, 1 + random.nextInt(whole.length))
              : whole.clone();
      for (int edits = 1 + random.nextInt(3); edits > 0; edits--) {
        bytes[random.nextInt(bytes.length)] = (byte) (random.nextBoolean() ? random.nextInt() : -1);
      }
      long before = thread.getCurrentThreadAllocatedBytes();
      try {
        new SampleRun(Checkpoint.decode(2, bytes));
      } catch (SkiffException expected) {
        refused++;
      } catch (RuntimeException e) {
        throw new AssertionError("trial " + trial, e);
      }
      assertThat(thread.getCurrentThreadAllocatedBytes() - before)
          .as("trial " + trial)
          .isLessThan(16 << 20);
    }
    assertThat(refused).isStrictlyBetween(0, trials);
  }
}
