package dev.skiff.internal.tls;

import dev.skiff.SkiffException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The last good value read from some files. Any thread may get it; one at a time may refresh. */
final class WatchedFiles<T> {
  private final List<Path> files;
  private volatile T value;
  private List<String> stamps;
  private volatile String lastError = "";

  WatchedFiles(List<Path> files, Supplier<T> read) {
    this.files = files;
    // Stamping before reading means that a write during the read is seen at the next refresh.
    this.stamps = stamps(files);
    this.value = read.get();
  }

  T get() {
    return value;
  }

  /** Why the files on disk are not in use, or an empty string. */
  String refusal() {
    return lastError;
  }

  /** Reads again if a file has changed. Returns a line for the log, but each error only once. */
  @Nullable String refresh(String what, Supplier<T> read, Function<T, String> describe) {
    List<String> now = stamps(files);
    if (now.equals(stamps)) {
      return null;
    }
    try {
      T fresh = read.get();
      boolean changed = !fresh.equals(value) || !lastError.isEmpty();
      value = fresh;
      stamps = now;
      lastError = "";
      return changed ? "reloaded " + what + ": " + describe.apply(fresh) : null;
    } catch (SkiffException e) {
      // The stamps stay, so that a certificate that is not yet valid is taken once it is.
      String previous = lastError;
      lastError = "kept " + what + " in use: " + e.getMessage();
      return lastError.equals(previous) ? null : lastError;
    }
  }

  private static List<String> stamps(List<Path> files) {
    return files.stream().map(WatchedFiles::stamp).toList();
  }

  /** Follows links and includes the inode, so that a swapped link counts as a change. */
  private static String stamp(Path file) {
    try {
      BasicFileAttributes seen = Files.readAttributes(file, BasicFileAttributes.class);
      return seen.fileKey() + " " + seen.lastModifiedTime() + " " + seen.size();
    } catch (IOException e) {
      return "unreadable";
    }
  }
}
