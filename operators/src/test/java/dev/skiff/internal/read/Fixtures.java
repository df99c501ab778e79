package dev.skiff.internal.read;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Table;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;

/**
 * The files that the script reader_fixtures.py wrote beside itself, and a table's cells as text.
 */
final class Fixtures {
  private static final int ROWS_SHOWN = 4;

  private Fixtures() {}

  /** Copies one to this path, and unpacks it if it is gzipped. */
  static Path copy(String name, Path to) throws IOException {
    Files.createDirectories(to.getParent());
    try (InputStream in = requireNonNull(Fixtures.class.getResourceAsStream("/readers/" + name))) {
      Files.copy(name.endsWith(".gz") ? new GZIPInputStream(in) : in, to);
    }
    return to;
  }

  static Table read(Path path) {
    return read(path, ReadOptions.NONE);
  }

  static Table read(Path path, ReadOptions options) {
    return (Table) Sheets.read(path, options, Expectation.NONE);
  }

  /** Each column's name and its first cells. */
  static List<String> cells(Table table) {
    return table.columns().stream()
        .map(
            column ->
                IntStream.range(0, Math.min(ROWS_SHOWN, table.rows()))
                    .mapToObj(column::text)
                    .collect(Collectors.joining("|", column.name() + " ", "")))
        .toList();
  }
}
