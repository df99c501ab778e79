package dev.skiff.internal.spark;

import static java.util.Objects.requireNonNullElse;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.xxhash64;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.read.parquet.PandasIndex;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.RowCollector.CellKind;
import dev.skiff.internal.table.TextSurvey;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.ml.linalg.Vector;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.UserDefinedType;
import org.jspecify.annotations.Nullable;

/** A data set whose every cell is a number, text or, in LIBSVM rows, the vector of features. */
// Only this application's own executors read its serialised lambdas.
@SuppressWarnings("serial")
final class SparkTable {
  /** A policy's analysis of so many cells fits in an executor with Spark's default memory. */
  private static final long CELLS_PER_POLICY_PARTITION = 1 << 22;

  /** The key of the metadata that marks a column of a text file, which has no nulls of its own. */
  static final String FROM_TEXT_FILE = "skiff.fromTextFile";

  private interface PartitionReader<R> extends Function<Iterator<Row>, R>, Serializable {}

  private final RowConverter converter;
  private final Dataset<Row> cells;
  private final List<String> nested;

  /** Messages call the rows {@code source}. */
  SparkTable(String source, Dataset<Row> rows, ReadOptions options) {
    BadInputException.check(
        !rows.isStreaming(), source + " is a stream; give the worker a batch of its rows");
    StructField[] fields = rows.schema().fields();
    nested =
        Arrays.stream(fields)
            .filter(field -> isNested(field.dataType()))
            .map(field -> Spelling.tidy(field.name()))
            .toList();
    int[] used =
        IntStream.range(0, fields.length)
            .filter(j -> !isNested(fields[j].dataType()))
            .filter(j -> !PandasIndex.isUnnamed(fields[j].name()))
            .toArray();
    BadInputException.check(used.length > 0, source + " has no plain columns; check the data");
    int[] vectors = Arrays.stream(used).filter(j -> isVector(fields[j].dataType())).toArray();
    BadInputException.check(
        vectors.length == 0 || (vectors.length == 1 && used.length == 2),
        source
            + " has a vector among other columns; select just the label and one vector, or no vector");
    int[] order =
        vectors.length == 1 && vectors[0] == used[0] ? new int[] {used[1], used[0]} : used;
    // Columns are chosen by place, because Spark reads dots and backquotes in a name as syntax.
    cells =
        rows.toDF(
                IntStream.range(0, fields.length)
                    .mapToObj(SparkTable::place)
                    .toArray(String[]::new))
            .select(
                Arrays.stream(order)
                    .mapToObj(j -> converted(j, fields[j].dataType()))
                    .toArray(Column[]::new));
    converter =
        vectors.length == 0
            ? ofTable(
                source,
                Arrays.stream(used).mapToObj(j -> fields[j]).toArray(StructField[]::new),
                options)
            : new RowConverter(
                source, RowFormat.LIBSVM, List.of(""), List.of(kind(fields[order[0]])), options);
    // This refuses a flag that names a column which the rows lack.
    var unused = new TextSurvey(source, converter.names(), options);
  }

  private static boolean isVector(DataType type) {
    return type instanceof UserDefinedType<?> own && own.userClass() == Vector.class;
  }

  private static boolean isNested(DataType type) {
    return type instanceof ArrayType || type instanceof MapType || type instanceof StructType;
  }

  private static String place(int column) {
    return "c" + (column + 1);
  }

  /** A float is taken for the decimal that it shows, as in an export to CSV. */
  private static Column converted(int column, DataType type) {
    Column cell = col(place(column));
    if (!isVector(type) && (!(type instanceof NumericType) || type.equals(DataTypes.FloatType))) {
      cell = cell.cast(DataTypes.StringType);
    }
    return (type instanceof NumericType ? cell.cast(DataTypes.DoubleType) : cell).as(place(column));
  }

  /** Spark calls the columns of a file without a header _c0, _c1 and so on. */
  private static RowConverter ofTable(String source, StructField[] fields, ReadOptions options) {
    List<String> given = Arrays.stream(fields).map(field -> Spelling.tidy(field.name())).toList();
    boolean headerless =
        IntStream.range(0, given.size())
            .allMatch(j -> given.get(j).equals("_c" + j) || given.get(j).isEmpty());
    List<String> names =
        IntStream.range(0, given.size())
            .mapToObj(j -> headerless && !given.get(j).isEmpty() ? place(j) : given.get(j))
            .toList();
    return new RowConverter(
        source,
        headerless ? RowFormat.HEADERLESS : RowFormat.TABLE,
        names,
        Arrays.stream(fields).map(SparkTable::kind).toList(),
        options);
  }

  private static CellKind kind(StructField field) {
    if (field.dataType() instanceof NumericType) {
      return CellKind.NUMBERS;
    }
    return field.metadata().contains(FROM_TEXT_FILE) ? CellKind.FILE_TEXT : CellKind.WORDS;
  }

  /** The converter that reads each cell by itself. */
  RowConverter plainConverter() {
    return converter;
  }

  /**
   * The converter of the rows. This reads the columns of text, as far as it must to tell their
   * kinds.
   */
  RowConverter surveyedConverter() {
    Column[] text =
        Arrays.stream(converter.textColumns())
            .mapToObj(j -> col(cells.columns()[j]))
            .toArray(Column[]::new);
    TextSurvey.Findings findings =
        text.length == 0
            ? null
            : read(cells.select(text).javaRDD(), converter::survey, TextSurvey.Findings::merge);
    return findings == null ? converter : converter.knowing(findings);
  }

  /** Reads each partition on an executor, and merges the results. */
  private <R extends Serializable> @Nullable R read(
      JavaRDD<Row> rows, PartitionReader<R> reader, Passes.ResultMerger<R> merger) {
    // A task must not carry the table, which cannot be serialised.
    String source = converter.source();
    JavaRDD<Attempt<R>> parts =
        rows.mapPartitions(
            own -> List.of(SparkFailures.reading(source, () -> reader.apply(own))).iterator());
    return Passes.run(parts, (partition, result) -> result, merger);
  }

  /** Remarks on how the data is read, with no value from it. */
  List<String> notes() {
    return nested.isEmpty()
        ? List.of()
        : List.of("warning: the nested columns " + Spelling.quote(nested) + " are left out");
  }

  /** The rows, in the partitions that they have. */
  JavaRDD<Row> rows() {
    return cells.select("*").javaRDD();
  }

  /**
   * The rows in as few partitions as memory allows, because each must pass a policy alone. Which
   * rows share a partition, and their order in it, depend on the data alone. This counts the cells.
   */
  JavaRDD<Row> rowsForPolicy() {
    // Counting reads every cell, so a malformed row is refused before the rows are shuffled.
    long count = requireNonNullElse(read(rows(), converter::countCells, Long::sum), 0L);
    Column digest =
        xxhash64(Arrays.stream(cells.columns()).map(name -> col(name)).toArray(Column[]::new));
    return cells
        .repartition(Math.toIntExact(1 + count / CELLS_PER_POLICY_PARTITION), digest)
        .sortWithinPartitions(digest)
        .javaRDD();
  }
}
