package dev.skiff.internal.spark;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.read.file.FolderEntries;
import dev.skiff.internal.read.file.VersionedTable;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.compress.CompressionCodec;
import org.apache.hadoop.io.compress.CompressionCodecFactory;

/** The files that Spark would read at a path, in order of name. Spark itself skips empty ones. */
final class StoredFiles {
  private final Configuration hadoop;
  private final FileSystem files;

  /** The files that are not empty. */
  final List<Path> filled = new ArrayList<>();

  private final List<Path> empty = new ArrayList<>();

  /**
   * Lists a file, a folder or a pattern. It refuses one with no data, and any part of a {@link
   * VersionedTable}.
   */
  StoredFiles(Configuration hadoop, String pattern) throws IOException {
    this.hadoop = hadoop;
    files = new Path(pattern).getFileSystem(hadoop);
    FileStatus[] matches = files.globStatus(new Path(pattern));
    Set<Path> above = new HashSet<>();
    for (FileStatus match :
        matches == null ? List.<FileStatus>of() : Arrays.stream(matches).sorted().toList()) {
      if (matches.length == 1 || !FolderEntries.isHidden(match.getPath().getName())) {
        add(match);
      }
      Path folder = match.getPath().getParent();
      while (folder != null && above.add(folder)) {
        Path parent = folder;
        refuse(folder, VersionedTable.of(name -> names(new Path(parent, name))));
        folder = folder.getParent();
      }
    }
    BadInputException.check(
        !filled.isEmpty(), pattern + " does not exist or holds no data; check --data");
  }

  private void add(FileStatus entry) throws IOException {
    Path path = entry.getPath();
    if (!entry.isDirectory()) {
      if (!FolderEntries.isMarker(path.getName())) {
        (entry.getLen() > 0 ? filled : empty).add(path);
      }
      return;
    }
    List<FileStatus> children = Arrays.stream(files.listStatus(path)).sorted().toList();
    // Each question to an object store takes long, so only subfolders that exist are listed.
    refuse(
        path,
        VersionedTable.of(
            name ->
                children.stream().anyMatch(child -> child.getPath().getName().equals(name))
                    ? names(new Path(path, name))
                    : List.of()));
    for (FileStatus child : children) {
      if (!FolderEntries.isHidden(child.getPath().getName())) {
        add(child);
      }
    }
  }

  private List<String> names(Path folder) {
    try {
      return Arrays.stream(files.listStatus(folder))
          .map(entry -> entry.getPath().getName())
          .toList();
    } catch (IOException absentOrForbidden) {
      return List.of();
    }
  }

  private static void refuse(Path folder, Optional<VersionedTable> format) {
    if (format.isPresent()) {
      String table = shown(folder);
      VersionedTable found = format.get();
      throw found.refusal(
          table,
          "if Spark has its connector, serve it with --table or with --format %s --data %s; or else %s"
              .formatted(found.sparkFormat(), Text.shellWord(table), found.export(table)));
    }
  }

  /** A path as programs other than Spark take it. */
  static String shown(Path path) {
    return "file".equals(path.toUri().getScheme()) ? path.toUri().getPath() : path.toString();
  }

  /** The first bytes of a file, after any decompression. */
  byte[] start(Path file, int bytes) throws IOException {
    CompressionCodec codec = new CompressionCodecFactory(hadoop).getCodec(file);
    try (InputStream stored = files.open(file);
        InputStream in = codec == null ? stored : codec.createInputStream(stored)) {
      return in.readNBytes(bytes);
    }
  }

  /** The first file that is not empty. */
  Path first() {
    return filled.get(0);
  }

  /** Refuses an empty file, in a format whose files have some bytes even if they have no rows. */
  void refuseEmpty() {
    if (!empty.isEmpty()) {
      throw FolderEntries.emptyPart(shown(empty.get(0)));
    }
  }
}
