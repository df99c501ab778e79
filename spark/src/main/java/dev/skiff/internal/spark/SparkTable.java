package dev.skiff.internal.spark;

import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.xxhash64;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.ml.linalg.Vector;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.UserDefinedType;

/** A data set whose every cell is a number, text or, in LIBSVM rows, the vector of features. */
final class SparkTable {
  /** A policy's analysis of so many cells fits in an executor with Spark's default memory. */
  private static final long CELLS_PER_POLICY_PARTITION = 1 << 22;

  private final RowConverter converter;
  private final Dataset<Row> cells;

  /** Messages call the rows {@code source}. */
  SparkTable(String source, Dataset<Row> rows, List<String> missingCodes) {
    BadInputException.check(
        !rows.isStreaming(), source + " is a stream; give the worker a batch of its rows");
    StructField[] fields = rows.schema().fields();
    BadInputException.check(fields.length > 0, source + " has no columns; check the data");
    int[] vectors =
        IntStream.range(0, fields.length).filter(j -> isVector(fields[j].dataType())).toArray();
    BadInputException.check(
        vectors.length == 0 || (vectors.length == 1 && fields.length == 2),
        source
            + " has a vector among other columns; select just the label and one vector, or no vector");
    int[] order =
        vectors.length == 0
            ? IntStream.range(0, fields.length).toArray()
            : new int[] {1 - vectors[0], vectors[0]};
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
            ? ofTable(source, fields, missingCodes)
            : new RowConverter(source, RowFormat.LIBSVM, List.of(""), missingCodes);
  }

  private static boolean isVector(DataType type) {
    return type instanceof UserDefinedType<?> own && own.userClass() == Vector.class;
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
  private static RowConverter ofTable(
      String source, StructField[] fields, List<String> missingCodes) {
    boolean headerless =
        IntStream.range(0, fields.length).allMatch(j -> fields[j].name().equals("_c" + j));
    List<String> names =
        IntStream.range(0, fields.length)
            .mapToObj(j -> headerless ? place(j) : Spelling.tidy(fields[j].name()))
            .toList();
    return new RowConverter(
        source, headerless ? RowFormat.HEADERLESS : RowFormat.TABLE, names, missingCodes);
  }

  RowConverter converter() {
    return converter;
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
    long count =
        converter.format() == RowFormat.LIBSVM
            ? rows()
                .map(row -> row.isNullAt(1) ? 1 : 1L + row.<Vector>getAs(1).numActives())
                .fold(0L, Long::sum)
            : cells.count() * converter.names().size();
    Column digest =
        xxhash64(Arrays.stream(cells.columns()).map(name -> col(name)).toArray(Column[]::new));
    return cells
        .repartition(Math.toIntExact(1 + count / CELLS_PER_POLICY_PARTITION), digest)
        .sortWithinPartitions(digest)
        .javaRDD();
  }
}
