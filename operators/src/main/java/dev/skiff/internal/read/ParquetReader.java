package dev.skiff.internal.read;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URLDecoder;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.RowGroup;

/**
 * Reads a Parquet file, or a folder of them, as a table. Its rows count as lines, from 1. A
 * subfolder named {@code column=value} gives its files that column, as Hive and Spark write them.
 */
final class ParquetReader {
  private static final String NO_PARTITION = "__HIVE_DEFAULT_PARTITION__";

  /**
   * A thread decodes about this many of the table's cells at a time, over all its columns. With
   * fewer, handing out the work takes longer than doing it; with more, they would wait in the heap.
   */
  private static final int BATCH_CELLS = 1 << 21;

  /** Decodes one column of one row group. */
  interface ChunkDecoder {
    /** Copies the next values to so many rows of the column's open chunk. */
    void copy(Column column, int firstRow, int rows, int firstLine);
  }

  private final Path root;
  private final List<Path> parts;
  private final List<String> names = new ArrayList<>();
  private final Set<String> nested = new TreeSet<>();
  private int line;

  private ParquetReader(Path root) {
    this.root = root;
    parts = Sheets.files(root);
  }

  /**
   * A folder's Parquet files in order of path. Names that begin with a point or _ are bookkeeping.
   */
  static List<Path> parts(Path folder) {
    try (Stream<Path> files = Files.walk(folder, FileVisitOption.FOLLOW_LINKS)) {
      List<Path> parts =
          files
              .filter(
                  file ->
                      Files.isRegularFile(file)
                          && file.toFile().length() > 0
                          && !("/" + folder.relativize(file)).matches(".*[/\\\\][._].*"))
              .sorted()
              .toList();
      BadInputException.check(
          parts.stream()
              .anyMatch(
                  part -> part.toString().matches("(?i).*(\\.parq(uet)?|\\.pq|[/\\\\][\\d_]+)")),
          folder + " is a folder with no Parquet files; name a data file");
      return parts;
    } catch (IOException | UncheckedIOException e) {
      throw new BadInputException("cannot list the folder " + folder + "; let this user read it");
    }
  }

  static Table read(Path path, ReadOptions options, Expectation expected) throws IOException {
    ParquetReader reader = new ParquetReader(path);
    reader.withFile(reader.parts.get(0), file -> reader.names.addAll(reader.columnsOf(file)));
    BadInputException.check(
        !reader.names.isEmpty(), path + " has no column of plain values; flatten it");
    TableReading reading =
        new TableReading(
            path.toString(),
            new TableHeader(RowFormat.TABLE, reader.names, 0, false),
            options,
            expected);
    if (!reader.nested.isEmpty()) {
      reading.notes.add(
          "warning: the nested columns "
              + Spelling.quote(List.copyOf(reader.nested))
              + " are left out");
    }
    TableBuilder table = reading.read(reader::fill);
    return reading.finish(
        table,
        31 * Sheets.checksum(reader.parts)
            + reader.parts.stream().map(reader::partitions).toList().hashCode(),
        0);
  }

  private void withFile(Path part, Consumer<ParquetFile> action) {
    try (ParquetFile file = new ParquetFile(part)) {
      action.accept(file);
    } catch (SkiffException e) {
      throw e;
    } catch (IOException | RuntimeException | OutOfMemoryError | StackOverflowError e) {
      throw Sheets.damaged(part, "Parquet file", e);
    }
  }

  /** The partition columns come first, so that the file's last column stays the default label. */
  private List<String> columnsOf(ParquetFile file) {
    Set<String> columns = new LinkedHashSet<>(partitions(file.path).keySet());
    for (ParquetFile.ParquetField field : file.fields) {
      String name = Spelling.tidy(field.element().getName());
      if (!ColumnNames.isPandasIndex(name)) {
        (field.leaf() < 0 ? nested : columns).add(name);
      }
    }
    return List.copyOf(columns);
  }

  private Map<String, String> partitions(Path part) {
    Map<String, String> values = new LinkedHashMap<>();
    Path below = root.relativize(part);
    for (int i = 0; i < below.getNameCount() - 1; i++) {
      String[] pair =
          below
              .getName(i)
              .toString()
              .replace("+", "%2B")
              .replaceAll("%(?![0-9A-Fa-f]{2})", "%25")
              .split("=", 2);
      if (pair.length == 2) {
        values.put(
            Spelling.tidy(URLDecoder.decode(pair[0], UTF_8)),
            pair[1].equals(NO_PARTITION) ? "" : URLDecoder.decode(pair[1], UTF_8));
      }
    }
    return values;
  }

  private void fill(TableBuilder table) {
    line = 1;
    for (Path part : parts) {
      withFile(
          part,
          file -> {
            BadInputException.check(
                Set.copyOf(columnsOf(file)).equals(Set.copyOf(names)),
                "%s has other columns than %s; give all the folder's files the same"
                    .formatted(part, parts.get(0)));
            file.footer.getRow_groups().stream()
                .filter(group -> group.getNum_rows() > 0)
                .forEach(group -> copy(file, group, table));
          });
    }
  }

  /** The columns are filled side by side, each on one thread and several chunks at a time. */
  private void copy(ParquetFile file, RowGroup group, TableBuilder table) {
    Map<String, ChunkDecoder> stored = new HashMap<>();
    for (ParquetFile.ParquetField field : file.fields) {
      if (field.leaf() >= 0) {
        ColumnMetaData chunk = group.getColumns().get(field.leaf()).getMeta_data();
        if (chunk.getNum_values() != group.getNum_rows()) {
          throw new IllegalStateException("a column's length differs from its row group's");
        }
        stored.put(
            Spelling.tidy(field.element().getName()),
            ParquetValues.of(file, field.element(), chunk));
      }
    }
    partitions(file.path).forEach((name, value) -> stored.putIfAbsent(name, constant(value)));
    List<Column> columns = table.columns();
    int chunkRows = table.chunkRows();
    int batchRows = Math.max(1, BATCH_CELLS / columns.size() / chunkRows) * chunkRows;
    for (long left = group.getNum_rows(); left > 0; ) {
      int first = table.rowInChunk();
      int rows = (int) Math.min(left, batchRows - first);
      IntStream.range(0, columns.size())
          .parallel()
          .forEach(
              j -> {
                ChunkDecoder decoder = requireNonNull(stored.get(names.get(j)));
                for (int done = 0, count; done < rows; done += count) {
                  int start = (first + done) % chunkRows;
                  count = Math.min(rows - done, chunkRows - start);
                  decoder.copy(columns.get(j), start, count, line + done);
                  if (start + count == chunkRows) {
                    columns.get(j).packChunk(chunkRows);
                  }
                }
              });
      for (int i = 0; i < rows; i++) {
        table.keepRow(line++);
      }
      left -= rows;
    }
  }

  private static ChunkDecoder constant(String value) {
    char[] text = value.toCharArray();
    return (column, firstRow, rows, firstLine) -> {
      for (int i = 0; i < rows; i++) {
        column.set(firstRow + i, text, 0, text.length, firstLine + i);
      }
    };
  }
}
