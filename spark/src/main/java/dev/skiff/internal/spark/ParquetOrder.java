package dev.skiff.internal.spark;

import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.read.parquet.PandasIndex;
import java.io.IOException;
import java.util.Arrays;
import java.util.Comparator;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.apache.parquet.hadoop.ParquetFileReader;
import org.apache.parquet.hadoop.metadata.FileMetaData;
import org.apache.parquet.hadoop.util.HadoopInputFile;
import org.apache.parquet.schema.MessageType;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/**
 * Puts the columns of Parquet files in an ordinary worker's order. Spark has a data frame's index
 * and the partition columns last, where one of them would be the default label.
 */
final class ParquetOrder {
  private ParquetOrder() {}

  /** The rows, of which this is the first file. */
  static Dataset<Row> of(Dataset<Row> rows, Path first, Configuration hadoop) throws IOException {
    FileMetaData footer;
    try (ParquetFileReader file = ParquetFileReader.open(HadoopInputFile.fromPath(first, hadoop))) {
      footer = file.getFileMetaData();
    }
    PandasIndex index = PandasIndex.parse(footer.getKeyValueMetaData().get(PandasIndex.KEY));
    MessageType stored = footer.getSchema();
    return rows.select(
        Arrays.stream(rows.columns())
            .sorted(
                Comparator.<String>comparingInt(name -> index.rank(Spelling.tidy(name)))
                    .thenComparing(
                        name ->
                            stored.containsField(name)
                                || !first.toString().contains("/" + name + "=")))
            .map(name -> rows.col("`" + name.replace("`", "``") + "`"))
            .toArray(Column[]::new));
  }
}
