package dev.skiff.internal.encode;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.SparseRows;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Encodes LIBSVM rows. An index past the schema's highest is left out. */
final class SparseEncoder extends Encoder {
  private final FeatureSchema schema;
  private final SparseRows sheet;

  /** The features for which an absent entry does not encode as 0. */
  private final int[] centred;

  private long unseen;

  SparseEncoder(FeatureSchema schema, SparseRows sheet) {
    super(schema);
    this.schema = schema;
    this.sheet = sheet;
    centred = IntStream.range(0, centres.length).filter(j -> centres[j] != 0).toArray();
    if (sheet.zeroBased() && !schema.zeroBased()) {
      throw sheet.fault(
          "its indices start at 0, but those of the training rows start at 1; number them alike");
    }
  }

  @Override
  public Encoder copy() {
    return new SparseEncoder(schema, sheet);
  }

  @Override
  Column label() {
    return sheet.label();
  }

  @Override
  public void encode(int[] rows, RowVisitor visitor) {
    int[] columns = new int[sheet.longestRow() + centred.length];
    double[] values = new double[columns.length];
    // For each feature, this is one more than the index of the last row that had an entry for it.
    int[] lastSeenIn = new int[centres.length];
    for (int index = 0; index < rows.length; index++) {
      int count = knownEntries(rows[index], columns, values);
      for (int i = 0; i < count && schema.standardize(); i++) {
        int j = columns[i];
        values[i] = (values[i] - centres[j]) / scales[j];
        lastSeenIn[j] = index + 1;
      }
      for (int j : centred) {
        if (lastSeenIn[j] != index + 1) {
          columns[count] = j;
          values[count++] = -centres[j] / scales[j];
        }
      }
      visitor.row(index, columns, values, count);
    }
  }

  /**
   * Copies out those of a row's entries that the schema has, by their features, and returns their
   * number.
   */
  private int knownEntries(int row, int[] columns, double[] values) {
    int count = sheet.entries(row, columns, values);
    unseen += count > 0 && columns[count - 1] > schema.width() ? 1 : 0;
    while (count > 0 && columns[count - 1] > schema.width()) {
      count--;
    }
    for (int i = 0; i < count; i++) {
      columns[i] -= schema.firstIndex();
    }
    return count;
  }

  @Override
  public void visitCells(int[] rows, CellVisitor visitor) {
    int[] columns = new int[sheet.longestRow()];
    double[] values = new double[columns.length];
    double[] cells = new double[(int) schema.features()];
    for (int index = 0; index < rows.length; index++) {
      Arrays.fill(cells, 0);
      for (int i = knownEntries(rows[index], columns, values) - 1; i >= 0; i--) {
        cells[columns[i]] = values[i];
      }
      visitor.row(index, cells);
    }
  }

  @Override
  public List<String> unseen() {
    return unseen == 0
        ? List.of()
        : List.of(
            "an index above %d, which training never saw, occurs in %s; it counts for nothing"
                .formatted(schema.width(), Text.count(unseen, "row")));
  }
}
