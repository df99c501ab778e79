package dev.skiff.internal.read.sas;

import dev.skiff.SkiffException;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.read.file.DataFiles;
import dev.skiff.internal.read.text.Encoding;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Table;
import dev.skiff.internal.table.TableBuilder;
import dev.skiff.internal.table.TableHeader;
import dev.skiff.internal.table.TableReading;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** Reads a SAS data set as a table. Its rows count as lines, from 1. */
public final class SasReader {
  private SasReader() {}

  public static Table read(Path path, ReadOptions options, Expectation expected) {
    try {
      List<String> names;
      try (SasFile file = new SasFile(path, options.encoding())) {
        names = file.names();
      }
      TableReading reading =
          new TableReading(path.toString(), TableHeader.ofSchema(names), options, expected);
      TableBuilder filled = reading.read(table -> fill(path, options, table));
      List<String> garbled =
          Column.names(filled.columns(), column -> !column.unused && isGarbled(column));
      if (!garbled.isEmpty()) {
        reading.notes.add(
            "warning: some text in %s is cut within a letter, or is in another encoding; if it is, name that with --encoding"
                .formatted(Spelling.quote(garbled)));
      }
      return reading.finish(filled, DataFiles.checksum(List.of(path)), 0);
    } catch (SkiffException e) {
      throw e;
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      throw DataFiles.damaged(path, "SAS data set", e);
    }
  }

  private static void fill(Path path, ReadOptions options, TableBuilder table) throws IOException {
    try (SasFile file = new SasFile(path, options.encoding())) {
      file.fill(table);
    }
  }

  private static boolean isGarbled(Column column) {
    return column.words().all().stream().anyMatch(word -> Encoding.isGarbled(word.key()));
  }
}
