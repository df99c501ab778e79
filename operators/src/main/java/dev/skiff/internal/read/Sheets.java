package dev.skiff.internal.read;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.UnusableColumns;
import dev.skiff.internal.read.file.DataFiles;
import dev.skiff.internal.read.parquet.ParquetFile;
import dev.skiff.internal.read.parquet.ParquetFolder;
import dev.skiff.internal.read.parquet.ParquetReader;
import dev.skiff.internal.read.sas.SasReader;
import dev.skiff.internal.read.text.PlainTable;
import dev.skiff.internal.read.text.TextSheets;
import dev.skiff.internal.read.workbook.WorkbookReader;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Sheet;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;

/** Reads data files, working out what kind each is from its content. */
public final class Sheets {
  private static final String ZIP_MAGIC = "PK\3\4";

  private Sheets() {}

  /** Refuses a file that is missing, unreadable or empty, without reading it all. */
  public static void check(Path path) {
    var unused = magic(path);
  }

  /** Refuses a file that a private job could not read, or would read wrongly. */
  public static void checkForPrivateJobs(Path path, ReadOptions options) {
    String magic = magic(path);
    requireCells(magic);
    try {
      if (!StatisticsFormat.isSasDataSet(magic) && !magic.startsWith(ParquetFile.MAGIC)) {
        PlainTable.checkHeader(path, options);
      }
    } catch (IOException e) {
      throw DataFiles.unreadable(path, e);
    }
  }

  private static void requireCells(String magic) {
    if (magic.isEmpty()) {
      throw new UnusableColumns(
          "a private job cannot read a pipe, whose one reading other jobs would share; have the site save it as a file");
    }
    if (magic.startsWith(ZIP_MAGIC)) {
      throw new UnusableColumns(
          "a private job cannot read a workbook, because its cells decide where its table lies; have the site save it as CSV");
    }
  }

  public static Sheet read(Path path, ReadOptions options, Expectation expected) {
    String magic = magic(path);
    if (expected.cellByCell()) {
      requireCells(magic);
    }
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
      if (magic.startsWith(ParquetFile.MAGIC)) {
        return ParquetReader.read(path, options, expected);
      }
      return expected.cellByCell()
          ? PlainTable.read(path, options, expected)
          : new TextSheets(path, options, expected).read();
    } catch (IOException e) {
      throw DataFiles.unreadable(path, e);
    }
  }

  /** The first bytes. A pipe can be read only once, so it has none. */
  private static String magic(Path path) {
    Path first = ParquetFolder.files(path).get(0);
    if (Files.exists(first) && !Files.isRegularFile(first)) {
      return "";
    }
    try (InputStream in = Files.newInputStream(first)) {
      String magic =
          new String(in.readNBytes(StatisticsFormat.START_BYTES), StandardCharsets.ISO_8859_1);
      if (magic.isEmpty()) {
        throw DataFiles.empty(first.toString());
      }
      if (Files.isDirectory(path)) {
        return ParquetFile.MAGIC;
      }
      StatisticsFormat.refuse(path.toString(), magic);
      return magic;
    } catch (IOException e) {
      throw DataFiles.unreadable(first, e);
    }
  }
}
