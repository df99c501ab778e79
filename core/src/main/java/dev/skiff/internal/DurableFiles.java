package dev.skiff.internal;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Writes files so that a crash leaves either the old content or the new, and never a part. */
public final class DurableFiles {
  /** A channel copies each write to a native buffer that it keeps, so writes stay small. */
  private static final int WRITE_BYTES = 1 << 20;

  private DurableFiles() {}

  /** Writes the parts to a temporary file, syncs it, renames it and syncs the folder. */
  public static void write(Path file, byte[]... parts) throws IOException {
    writeThrough(file.resolveSibling(file.getFileName() + ".tmp"), file, parts);
  }

  /**
   * Writes through this temporary file, which the caller may have made with its own permissions.
   */
  public static void writeThrough(Path temporary, Path file, byte[]... parts) throws IOException {
    try {
      try (FileChannel channel = FileChannel.open(temporary, CREATE, WRITE, TRUNCATE_EXISTING)) {
        for (byte[] part : parts) {
          for (int at = 0; at < part.length; ) {
            at += channel.write(ByteBuffer.wrap(part, at, Math.min(WRITE_BYTES, part.length - at)));
          }
        }
        channel.force(true);
      }
      Files.move(temporary, file, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(temporary);
    }
    syncFolder(file.toAbsolutePath().resolveSibling(""));
  }

  public static void syncFolder(Path folder) {
    try (FileChannel channel = FileChannel.open(folder, READ)) {
      channel.force(true);
    } catch (IOException unsupported) {
      // Windows and some network file systems cannot sync a folder; the rename is still atomic.
    }
  }

  /** The numbers of the folder's entries that are named by this prefix and a number, ascending. */
  public static NavigableSet<Long> numbered(Path folder, String prefix) throws IOException {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries
          .map(entry -> entry.getFileName().toString())
          .filter(name -> name.matches(prefix + "[1-9][0-9]{0,17}"))
          .map(name -> Long.parseLong(name.substring(prefix.length())))
          .collect(Collectors.toCollection(TreeSet::new));
    }
  }
}
