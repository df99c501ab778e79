package dev.skiff.internal.spark;

import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.read.RowCollector;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.ml.linalg.SparseVector;
import org.apache.spark.ml.linalg.Vector;
import org.apache.spark.sql.Row;

/**
 * Turns the rows of one partition of a {@link SparkTable} into a sheet, on an executor.
 *
 * @param source the data, as messages call it
 * @param missingCodes what else means a missing value, in any column
 */
record RowConverter(String source, RowFormat format, List<String> names, List<String> missingCodes)
    implements Serializable {
  /** The number of cells, among which a vector's zeros need not count. */
  long countCells(Iterator<Row> rows) {
    long count = 0;
    while (rows.hasNext()) {
      Row row = rows.next();
      count += names.size();
      if (format == RowFormat.LIBSVM && row.get(1) instanceof Vector vector) {
        count += vector.numActives();
      }
    }
    return count;
  }

  /** A collector that holds all the rows. */
  RowCollector collect(int partition, Iterator<Row> rows) {
    RowCollector collector =
        new RowCollector(source + ", partition " + partition, format, names, missingCodes);
    while (rows.hasNext()) {
      Row row = rows.next();
      for (int j = 0; j < names.size(); j++) {
        Object cell = row.get(j);
        if (cell instanceof Double number) {
          collector.set(j, number);
        } else {
          collector.set(j, cell == null ? "" : (String) cell);
        }
      }
      if (format == RowFormat.LIBSVM) {
        if (!(row.get(1) instanceof Vector vector)) {
          throw collector.fault("its vector is null; drop such rows, or fill them in");
        }
        SparseVector entries = vector.toSparse();
        collector.setFeatures(entries.size(), entries.indices(), entries.values());
      }
      collector.endRow();
    }
    return collector;
  }
}
