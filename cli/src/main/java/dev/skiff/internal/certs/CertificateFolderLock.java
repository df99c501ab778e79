package dev.skiff.internal.certs;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.skiff.internal.BadInputException;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;

/** Makes processes take turns in a folder, or one could undo another's revocation or new key. */
final class CertificateFolderLock {
  interface LockedAction<T> {
    T run() throws IOException;
  }

  private CertificateFolderLock() {}

  static <T> T locked(Path home, LockedAction<T> action) {
    try {
      if (!Files.isDirectory(home)) {
        Files.createDirectories(home);
      }
      try (FileChannel lock = FileChannel.open(home.resolve(".lock"), CREATE, WRITE)) {
        lock.lock();
        return action.run();
      }
    } catch (IOException e) {
      throw new BadInputException(
          "cannot write in " + home + " (" + e.getMessage() + "); --dir must be a folder of yours");
    }
  }
}
