package dev.skiff.internal.store;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.FileErrors;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Reserves a folder for one coordinator. The lock is released if the process dies. */
public final class FolderLock implements AutoCloseable {
  /** POSIX drops a process's lock when it closes any channel on the file, so none opens twice. */
  private static final Set<Path> HELD = ConcurrentHashMap.newKeySet();

  private final Path folder;
  private final Path file;
  private final FileChannel channel;

  private FolderLock(Path folder, Path file, FileChannel channel) {
    this.folder = folder;
    this.file = file;
    this.channel = channel;
  }

  /** Makes the folder if need be, and locks it. */
  public static FolderLock acquire(Path folder) {
    try {
      Files.createDirectories(folder);
      Path file = folder.toRealPath().resolve(".lock");
      FolderLock lock = HELD.add(file) ? tryLock(folder, file) : null;
      if (lock == null) {
        throw new BadInputException(
            folder + " is in use by another coordinator; stop it, or choose another folder");
      }
      return lock;
    } catch (IOException e) {
      throw new BadInputException("cannot write to " + folder + ": " + FileErrors.why(e));
    }
  }

  private static @Nullable FolderLock tryLock(Path folder, Path file) throws IOException {
    FileChannel channel = null;
    boolean locked = false;
    try {
      channel = FileChannel.open(file, CREATE, WRITE);
      locked = channel.tryLock() != null;
      return locked ? new FolderLock(folder, file, channel) : null;
    } finally {
      if (!locked) {
        HELD.remove(file);
        if (channel != null) {
          channel.close();
        }
      }
    }
  }

  public Path folder() {
    return folder;
  }

  @Override
  public void close() {
    try {
      channel.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      HELD.remove(file);
    }
  }
}
