package dev.skiff.internal.spark;

import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.RowCollector;
import dev.skiff.internal.table.RowCollector.CellKind;
import dev.skiff.internal.table.TextSurvey;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.ml.linalg.SparseVector;
import org.apache.spark.ml.linalg.Vector;
import org.apache.spark.sql.Row;

/**
 * Turns the rows of one partition of a {@link SparkTable} into a sheet, on an executor.
 *
 * @param source the data, as messages call it
 */
record RowConverter(
    String source, RowFormat format, List<String> names, List<CellKind> kinds, ReadOptions options)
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

  /** The places of the columns that are text with nulls. */
  int[] textColumns() {
    return IntStream.range(0, kinds.size()).filter(j -> kinds.get(j) == CellKind.WORDS).toArray();
  }

  /** Surveys rows of just the {@link #textColumns}, until each has shown a word. */
  TextSurvey.Findings survey(Iterator<Row> rows) {
    int[] places = textColumns();
    TextSurvey survey = new TextSurvey(source, names, options);
    while (survey.findings().words().cardinality() < places.length && rows.hasNext()) {
      Row row = rows.next();
      for (int i = 0; i < places.length; i++) {
        survey.add(places[i], row.isNullAt(i) ? "" : row.getString(i));
      }
    }
    return survey.findings();
  }

  /** The converter that knows which text columns hold only numbers. */
  RowConverter knowing(TextSurvey.Findings findings) {
    return new RowConverter(
        source,
        format,
        names,
        IntStream.range(0, kinds.size())
            .mapToObj(j -> findings.holdsOnlyNumbers(j) ? CellKind.NUMBERS_AS_TEXT : kinds.get(j))
            .toList(),
        options);
  }

  /** A collector that holds all the rows. */
  RowCollector collect(int partition, Iterator<Row> rows, Expectation expected) {
    RowCollector collector =
        new RowCollector(
            source + ", partition " + partition, format, names, kinds, options, expected);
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
