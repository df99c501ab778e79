package dev.skiff.internal.spark;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.read.LibsvmReader;
import dev.skiff.internal.read.TableStart;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.compress.CompressionCodec;
import org.apache.hadoop.io.compress.CompressionCodecFactory;
import org.apache.spark.sql.DataFrameReader;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Has Spark read a file or a folder, whose format is told from the start of its first file. */
final class StoredData {
  /** This holds the header and a few rows of a table with tens of thousands of columns. */
  private static final int SAMPLE_BYTES = 1 << 20;

  /** A header is told from the rows below it, and so many are enough. */
  private static final int SAMPLE_LINES = 200;

  private StoredData() {}

  /**
   * The rows at a path.
   *
   * @param format one of Spark's, or null to tell it from the data
   * @param options those of Spark's reader, which override the ones that are chosen here
   */
  static Dataset<Row> read(
      SparkSession spark, String path, @Nullable String format, Map<String, String> options)
      throws IOException {
    DataFrameReader reader = spark.read().option("mode", "FAILFAST");
    if (format != null && !format.equals("csv")) {
      return reader.format(format).options(options).load(path);
    }
    Configuration hadoop = spark.sparkContext().hadoopConfiguration();
    FileSystem files = new Path(path).getFileSystem(hadoop);
    Path first = firstFile(files, files.globStatus(new Path(path)));
    if (first == null) {
      throw new BadInputException(path + " does not exist or holds no data; check --data");
    }
    byte[] bytes = start(files, first, hadoop);
    String start = new String(bytes, Charset.forName(options.getOrDefault("encoding", "UTF-8")));
    List<String> lines = start.replaceFirst("^\uFEFF", "").lines().limit(SAMPLE_LINES + 1).toList();
    // The last line of the sample may be cut short.
    lines =
        lines.size() > 1 && (bytes.length == SAMPLE_BYTES || lines.size() > SAMPLE_LINES)
            ? lines.subList(0, lines.size() - 1)
            : lines;
    String chosen = format != null ? format : formatOf(start, lines);
    return chosen.equals("csv")
        ? readCsv(reader, path, first, lines, options)
        : reader.format(chosen).options(options).load(path);
  }

  private static String formatOf(String start, List<String> lines) {
    if (start.startsWith("PAR1")) {
      return "parquet";
    }
    if (start.startsWith("ORC") && start.chars().anyMatch(c -> c == 0)) {
      return "orc";
    }
    BadInputException.check(
        !start.startsWith("PK\3\4"),
        "Spark cannot read a workbook; give it to 'skiff worker', or save it as CSV");
    if (start.stripLeading().startsWith("{")) {
      return "json";
    }
    return start.contains(":") && LibsvmReader.recognises(lines) ? "libsvm" : "csv";
  }

  /** Cells stay text, so that they are read by the same rules as at any other site. */
  private static Dataset<Row> readCsv(
      DataFrameReader reader,
      String path,
      Path first,
      List<String> lines,
      Map<String, String> options)
      throws IOException {
    BadInputException.check(
        lines.stream().noneMatch(line -> line.indexOf('\uFFFD') >= 0),
        path
            + " is not in the expected encoding; name its own, as in --option encoding=windows-1250");
    TableStart table = TableStart.detect(path, lines);
    reader
        .option("sep", String.valueOf(table.separator()))
        .option("header", table.hasHeader())
        .option("escape", "\"")
        .option("ignoreLeadingWhiteSpace", true)
        .option("ignoreTrailingWhiteSpace", true)
        // Otherwise Spark takes the files of a folder to have their columns in one order.
        .option("enforceSchema", false)
        .options(options);
    // Left to itself, Spark takes the names from the largest file, whose first line may be data.
    StructField[] fields = reader.csv(literally(first)).schema().fields().clone();
    List<String> names = new ArrayList<>(table.names());
    if (fields.length == names.size() + 1) {
      names.add("");
    }
    BadInputException.check(
        Collections.frequency(names, "") <= 1,
        path + " has several columns with no name; name them, or give the file to 'skiff worker'");
    // Spark makes up a name for a blank one, and then finds that the header differs.
    int unnamed = names.indexOf("");
    if (unnamed >= 0 && fields.length == names.size()) {
      fields[unnamed] = DataTypes.createStructField("", DataTypes.StringType, true);
    }
    return reader.schema(new StructType(fields)).csv(path);
  }

  /** A pattern that matches this file alone. */
  private static String literally(Path file) {
    return file.toString().replaceAll("[\\\\*?\\[\\]{}]", "\\\\$0");
  }

  private static byte[] start(FileSystem files, Path first, Configuration hadoop)
      throws IOException {
    CompressionCodec codec = new CompressionCodecFactory(hadoop).getCodec(first);
    try (InputStream stored = files.open(first);
        InputStream in = codec == null ? stored : codec.createInputStream(stored)) {
      return in.readNBytes(SAMPLE_BYTES);
    }
  }

  /** The first by name. Like Spark, it skips names that start with a dot or an underscore. */
  private static @Nullable Path firstFile(FileSystem files, FileStatus @Nullable [] entries)
      throws IOException {
    for (FileStatus entry : Stream.ofNullable(entries).flatMap(Arrays::stream).sorted().toList()) {
      Path found =
          entry.isDirectory()
              ? firstFile(
                  files,
                  files.listStatus(entry.getPath(), child -> !child.getName().matches("[._].*")))
              : entry.getLen() > 0 ? entry.getPath() : null;
      if (found != null) {
        return found;
      }
    }
    return null;
  }
}
