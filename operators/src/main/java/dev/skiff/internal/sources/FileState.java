package dev.skiff.internal.sources;

import static dev.skiff.internal.BadInputException.check;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skiff.SkiffException;
import dev.skiff.internal.read.file.DataFiles;
import dev.skiff.internal.read.parquet.ParquetFolder;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;

/**
 * The SHA-256 of a file, or of a folder of Parquet files. It is worked out again only when they
 * change.
 */
final class FileState {
  private final Path path;
  private List<Object> stamp = List.of();
  private String digest = "";

  FileState(Path path) {
    this.path = path;
  }

  /**
   * A copy can keep a file's size and time, but not its time of change. Without one, it is read.
   */
  static Object stamp(Path file) {
    try {
      return file.getFileSystem().supportedFileAttributeViews().contains("unix")
          ? Files.readAttributes(file, "unix:dev,ino,size,lastModifiedTime,ctime")
          : DataFiles.checksum(List.of(file));
    } catch (IOException e) {
      return "unreadable";
    }
  }

  /** The names of a folder's files count too, since they may hold the values of columns. */
  synchronized String digest() {
    check(
        Files.isRegularFile(path) || Files.isDirectory(path),
        "an approval covers the content of a file, and " + path + " is none; check the path");
    List<Path> files = ParquetFolder.files(path);
    List<Object> now = files.stream().map(FileState::stamp).toList();
    if (!now.equals(stamp)) {
      try {
        MessageDigest sha = MessageDigest.getInstance("SHA-256");
        for (Path file : files) {
          sha.update(path.relativize(file).toString().getBytes(UTF_8));
          try (InputStream in = new DigestInputStream(Files.newInputStream(file), sha)) {
            in.transferTo(OutputStream.nullOutputStream());
          }
        }
        digest = HexFormat.of().formatHex(sha.digest());
      } catch (IOException e) {
        throw DataFiles.unreadable(path, e);
      } catch (NoSuchAlgorithmException e) {
        throw new SkiffException("this Java has no SHA-256", e);
      }
      stamp = now;
    }
    return digest;
  }
}
