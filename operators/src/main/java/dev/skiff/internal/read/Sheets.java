package dev.skiff.internal.read;

import dev.skiff.internal.BadInputException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;

/** Reads data files, working out what kind each is from its content. */
public final class Sheets {
  private static final String ZIP_MAGIC = "PK\3\4";

  private Sheets() {}

  /** Refuses a file that is missing, unreadable or empty, without reading it all. */
  public static void check(Path path) {
    var unused = magic(path);
  }

  /** The files that hold the data: the path itself, or the parts of a Parquet folder. */
  public static List<Path> files(Path path) {
    return Files.isDirectory(path) ? ParquetFolder.parts(path) : List.of(path);
  }

  public static Sheet read(Path path, ReadOptions options, Expectation expected) {
    String magic = magic(path);
    try {
      if (magic.startsWith(ZIP_MAGIC)) {
        return WorkbookReader.read(path, options, expected);
      }
      BadInputException.check(
          options.sheet() == null,
          path
              + " is not a workbook; leave out --sheet, or give it to one site as --sheet SITE:NAME");
      if (StatisticsFormat.isSasDataSet(magic)) {
        return SasReader.read(path, options, expected);
      }
      return magic.startsWith(ParquetFile.MAGIC)
          ? ParquetReader.read(path, options, expected)
          : new TextSheets(path, options, expected).read();
    } catch (IOException e) {
      throw TextFile.unreadable(path, e);
    }
  }

  /** The first bytes. A pipe can be read only once, so it has none. */
  private static String magic(Path path) {
    Path first = files(path).get(0);
    if (Files.exists(first) && !Files.isRegularFile(first)) {
      return "";
    }
    try (InputStream in = Files.newInputStream(first)) {
      String magic =
          new String(in.readNBytes(StatisticsFormat.START_BYTES), StandardCharsets.ISO_8859_1);
      if (magic.isEmpty()) {
        throw empty(first.toString());
      }
      if (Files.isDirectory(path)) {
        return ParquetFile.MAGIC;
      }
      StatisticsFormat.refuse(path.toString(), magic);
      return magic;
    } catch (IOException e) {
      throw TextFile.unreadable(first, e);
    }
  }

  /** A digest of these files' bytes. */
  public static long checksum(List<Path> files) throws IOException {
    CRC32 high = new CRC32();
    CRC32C low = new CRC32C();
    for (Path file : files) {
      try (InputStream in =
          new CheckedInputStream(new CheckedInputStream(Files.newInputStream(file), high), low)) {
        in.transferTo(OutputStream.nullOutputStream());
      }
    }
    return high.getValue() << Integer.SIZE | low.getValue();
  }

  static BadInputException empty(String file) {
    return new BadInputException(file + " is empty; check that it was saved whole");
  }

  /** For a failure within a library, whose own message may quote the data. */
  static BadInputException damaged(Path file, String kind, Throwable cause) {
    String message =
        cause instanceof OutOfMemoryError
            ? "%s expands beyond this process's memory; if the %s is not damaged, raise -Xmx in SKIFF_JAVA_OPTS"
                .formatted(file, kind)
            : "%s is a damaged or incomplete %s; export it again".formatted(file, kind);
    return new BadInputException(message);
  }
}
