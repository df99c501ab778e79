package dev.skiff.internal.spark;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.read.StatisticsFormat;
import dev.skiff.internal.read.text.LibsvmReader;
import dev.skiff.internal.read.text.TableStart;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.DataFrameReader;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Metadata;
import org.apache.spark.sql.types.MetadataBuilder;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Has Spark read a file or a folder, whose format is told from the start of its first file. */
final class StoredData {
  /** A sample holds the header and a few rows of a table with tens of thousands of columns. */
  private static final int SAMPLE_BYTES = 1 << 20;

  /** A header is told from the rows below it, and so many are enough. */
  private static final int SAMPLE_LINES = 200;

  /**
   * The formats in which Spark reads every file of a folder. Any other has a connector that
   * chooses.
   */
  private static final Set<String> FILE_FORMATS =
      Set.of("csv", "json", "libsvm", "parquet", "orc", "avro");

  /** Even with no rows, a file in one of these formats has some bytes. */
  private static final Set<String> BINARY_FORMATS = Set.of("parquet", "orc", "avro");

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
    DataFrameReader reader =
        spark.read().option("mode", "FAILFAST").option("ignoreCorruptFiles", false);
    if (format != null && !FILE_FORMATS.contains(format.toLowerCase(Locale.ROOT))) {
      return reader.format(format).options(options).load(path);
    }
    Configuration hadoop = spark.sparkContext().hadoopConfiguration();
    StoredFiles stored = new StoredFiles(hadoop, path);
    Path first = stored.first();
    byte[] bytes = stored.start(first, SAMPLE_BYTES);
    int magicLength = Math.min(bytes.length, StatisticsFormat.START_BYTES);
    String magic = new String(bytes, 0, magicLength, StandardCharsets.ISO_8859_1);
    StatisticsFormat.refuse(StoredFiles.shown(first), magic);
    BadInputException.check(
        !StatisticsFormat.isSasDataSet(magic),
        "Spark cannot read a SAS data set; give it to 'skiff worker'");
    List<String> lines = lines(bytes, options);
    String chosen = format != null ? format.toLowerCase(Locale.ROOT) : formatOf(magic, lines);
    if (chosen.equals("csv")) {
      return readCsv(reader, path, stored, lines, options);
    }
    if (BINARY_FORMATS.contains(chosen)) {
      stored.refuseEmpty();
    }
    Dataset<Row> rows = reader.format(chosen).options(options).load(path);
    return chosen.equals("parquet") ? ParquetOrder.of(rows, first, hadoop) : rows;
  }

  private static List<String> lines(byte[] bytes, Map<String, String> options) {
    String start = new String(bytes, Charset.forName(options.getOrDefault("encoding", "UTF-8")));
    List<String> lines = start.replaceFirst("^\uFEFF", "").lines().limit(SAMPLE_LINES + 1).toList();
    // The last line of the sample may be cut short.
    return lines.size() > 1 && (bytes.length == SAMPLE_BYTES || lines.size() > SAMPLE_LINES)
        ? lines.subList(0, lines.size() - 1)
        : lines;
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
    String text = String.join("\n", lines);
    if (text.stripLeading().startsWith("{")) {
      return "json";
    }
    return text.contains(":") && LibsvmReader.recognises(lines) ? "libsvm" : "csv";
  }

  /** Cells stay text, so that they are read by the same rules as at any other site. */
  private static Dataset<Row> readCsv(
      DataFrameReader reader,
      String path,
      StoredFiles stored,
      List<String> lines,
      Map<String, String> options)
      throws IOException {
    BadInputException.check(
        lines.stream().noneMatch(line -> line.indexOf('\uFFFD') >= 0),
        path
            + " is not in the expected encoding; name its own, as in --option encoding=windows-1250");
    TableStart table = TableStart.detect(path, lines);
    if (table.hasHeader()) {
      stored.refuseEmpty();
    }
    // Spark gives repeated names a number, and would then find that every header differs.
    boolean repeats =
        table.names().stream().map(Spelling::key).distinct().count() < table.names().size();
    for (Path file : repeats ? stored.filled : List.<Path>of()) {
      List<String> own = lines(stored.start(file, SAMPLE_BYTES), options);
      BadInputException.check(
          own.stream().limit(1).anyMatch(lines.get(0)::equals),
          "%s has another header than %s; give all the files the same"
              .formatted(StoredFiles.shown(file), StoredFiles.shown(stored.first())));
    }
    reader
        .option("sep", String.valueOf(table.separator()))
        .option("header", table.hasHeader())
        .option("escape", "\"")
        .option("ignoreLeadingWhiteSpace", true)
        .option("ignoreTrailingWhiteSpace", true)
        // Otherwise Spark takes the files of a folder to have their columns in one order.
        .option("enforceSchema", repeats)
        .options(options);
    // Left to itself, Spark takes the names from the largest file, whose first line may be data.
    StructField[] fields = reader.csv(literally(stored.first())).schema().fields().clone();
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
    Metadata fromText = new MetadataBuilder().putBoolean(SparkTable.FROM_TEXT_FILE, true).build();
    Arrays.setAll(
        fields, j -> new StructField(fields[j].name(), fields[j].dataType(), true, fromText));
    Dataset<Row> rows = reader.schema(new StructType(fields)).csv(path);
    String[] numbered = rows.columns();
    return !repeats
        ? rows
        : rows.toDF(
            IntStream.range(0, numbered.length)
                .mapToObj(j -> j < names.size() ? names.get(j) : numbered[j])
                .toArray(String[]::new));
  }

  /** A pattern that matches this file alone. */
  private static String literally(Path file) {
    return file.toString().replaceAll("[\\\\*?\\[\\]{}]", "\\\\$0");
  }
}
