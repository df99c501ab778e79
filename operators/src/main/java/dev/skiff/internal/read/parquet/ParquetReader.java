package dev.skiff.internal.read.parquet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.read.file.DataFiles;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Table;
import dev.skiff.internal.table.TableBuilder;
import dev.skiff.internal.table.TableHeader;
import dev.skiff.internal.table.TableReading;
import java.io.IOException;
import java.net.URLDecoder;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.RowGroup;

/**
 * Reads a Parquet file, or a folder of them, as a table. Its rows count as lines, from 1. A
 * subfolder named {@code column=value} gives its files that column, as Hive and Spark write them.
 */
public final class ParquetReader {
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
    parts = ParquetFolder.files(root);
  }

  public static Table read(Path path, ReadOptions options, Expectation expected)
      throws IOException {
    ParquetReader reader = new ParquetReader(path);
    reader.withFile(reader.parts.get(0), file -> reader.names.addAll(reader.columnsOf(file)));
    BadInputException.check(
        !reader.names.isEmpty(), path + " has no column of plain values; flatten it");
    TableReading reading =
        new TableReading(path.toString(), TableHeader.ofSchema(reader.names), options, expected);
    if (!reader.nested.isEmpty()) {
      reading.notes.add(
          "warning: the nested columns "
              + Spelling.quote(List.copyOf(reader.nested))
              + " are left out");
    }
    if (!Files.isDirectory(path)) {
      ParquetFolder.warningForPart(path).ifPresent(reading.notes::add);
    }
    TableBuilder table = reading.read(reader::fill);
    return reading.finish(
        table,
        31 * DataFiles.checksum(reader.parts)
            + reader.parts.stream().map(reader::partitions).toList().hashCode(),
        0);
  }

  private void withFile(Path part, Consumer<ParquetFile> action) {
    try (ParquetFile file = new ParquetFile(part)) {
      action.accept(file);
    } catch (SkiffException e) {
      throw e;
    } catch (AccessDeniedException | NoSuchFileException e) {
      throw DataFiles.unreadable(part, e);
    } catch (IOException | RuntimeException | OutOfMemoryError | StackOverflowError e) {
      throw DataFiles.damaged(part, "Parquet file", e);
    }
  }

  /**
   * A data frame's index and the partition columns come first, so that the last of the other
   * columns is the default label.
   */
  private List<String> columnsOf(ParquetFile file) {
    Set<String> partitions = partitions(file.path).keySet();
    List<String> columns = new ArrayList<>(partitions);
    for (ParquetFile.ParquetField field : file.fields) {
      String name = Spelling.tidy(field.element().getName());
      if (!PandasIndex.isUnnamed(name) && !partitions.contains(name)) {
        (field.leaf() < 0 ? nested : columns).add(name);
      }
    }
    PandasIndex index = file.pandasIndex();
    PandasIndex.NamedRange range = index.range(file.footer.getNum_rows());
    if (range != null && !columns.contains(range.name())) {
      columns.add(0, range.name());
    }
    columns.sort(Comparator.comparingInt(index::rank));
    return columns;
  }

  private Map<String, String> partitions(Path part) {
    Map<String, String> values = new LinkedHashMap<>();
    Path below = root.relativize(part);
    for (int i = 0; i < below.getNameCount() - 1; i++) {
      String name = below.getName(i).toString().replace("+", "%2B");
      String[] pair = name.replaceAll("%(?![0-9A-Fa-f]{2})", "%25").split("=", 2);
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
                columnsOf(file).stream().sorted().toList().equals(names.stream().sorted().toList()),
                "%s has other columns than %s; give all the folder's files the same"
                    .formatted(part, parts.get(0)));
            Map<String, ChunkDecoder> implied = impliedColumns(file);
            file.footer.getRow_groups().stream()
                .filter(group -> group.getNum_rows() > 0)
                .forEach(group -> copy(decoders(file, group, implied), group, table));
          });
    }
  }

  /**
   * The columns that the file's path or its metadata gives, for a file that starts at this line.
   */
  private Map<String, ChunkDecoder> impliedColumns(ParquetFile file) {
    Map<String, ChunkDecoder> implied = new HashMap<>();
    PandasIndex.NamedRange range = file.pandasIndex().range(file.footer.getNum_rows());
    if (range != null) {
      int fileStart = line;
      implied.put(
          range.name(),
          (column, firstRow, rows, firstLine) -> {
            for (int i = 0; i < rows; i++) {
              column.set(firstRow + i, range.value(firstLine + i - fileStart), firstLine + i);
            }
          });
    }
    partitions(file.path).forEach((name, value) -> implied.put(name, constant(value)));
    return implied;
  }

  /** A decoder for each of the table's columns. Those of one name are taken in the file's order. */
  private List<ChunkDecoder> decoders(
      ParquetFile file, RowGroup group, Map<String, ChunkDecoder> implied) {
    Map<String, Deque<ChunkDecoder>> stored = new HashMap<>();
    for (ParquetFile.ParquetField field : file.fields) {
      if (field.leaf() >= 0) {
        ColumnMetaData chunk = group.getColumns().get(field.leaf()).getMeta_data();
        if (chunk.getNum_values() != group.getNum_rows()) {
          throw new IllegalStateException("a column's length differs from its row group's");
        }
        stored
            .computeIfAbsent(Spelling.tidy(field.element().getName()), name -> new ArrayDeque<>(1))
            .add(ParquetValues.of(file, field.element(), chunk));
      }
    }
    return names.stream()
        .map(
            name ->
                stored.containsKey(name)
                    ? stored.get(name).remove()
                    : requireNonNull(implied.get(name)))
        .toList();
  }

  /** The columns are filled side by side, each on one thread and several chunks at a time. */
  private void copy(List<ChunkDecoder> decoders, RowGroup group, TableBuilder table) {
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
                ChunkDecoder decoder = decoders.get(j);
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
