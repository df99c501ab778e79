package dev.skiff.internal.store;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FolderLockTest {
  @TempDir Path dir;

  private static void assertRefused(Path folder, String cause) {
    assertThatThrownBy(() -> FolderLock.acquire(folder))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll(folder.toString(), cause);
  }

  @Test
  void aFolderIsHeldUnderAllItsNamesUntilItIsReleased() throws IOException {
    Path folder = dir.resolve("runs/first");
    FolderLock held = FolderLock.acquire(folder);
    Path alias = Files.createSymbolicLink(dir.resolve("alias"), dir.resolve("runs"));

    assertRefused(folder, "in use by another coordinator");
    assertRefused(alias.resolve("first"), "in use by another coordinator");
    held.close();
    FolderLock.acquire(folder).close();
  }

  @Test
  void aFailedAttemptHoldsNothing() throws IOException {
    Path obstacle = Files.createDirectory(dir.resolve(".lock"));

    assertRefused(dir, "cannot write to");
    Files.delete(obstacle);
    FolderLock.acquire(dir).close();
  }
}
