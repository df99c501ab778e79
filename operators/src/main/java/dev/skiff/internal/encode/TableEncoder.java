package dev.skiff.internal.encode;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.LevelMatcher;
import dev.skiff.internal.data.MatrixRows;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Table;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Encodes a table: a missing number becomes the mean, and a category becomes a 0/1 feature. */
final class TableEncoder extends Encoder {
  /** Columns are transposed into rows a block at a time, and a block should stay in cache. */
  private static final int BLOCK_VALUES = 1 << 15;

  private static final int MIN_BLOCK_ROWS = 8;
  private static final int MAX_BLOCK_ROWS = 128;

  /**
   * Percentages and fractions differ a hundredfold, and two samples hardly ever by a fifth of that.
   */
  private static final double OTHER_UNIT = 20;

  private static final int FEWEST_TO_COMPARE = 5;

  private final Supplier<Encoder> copies;
  private final List<InputColumn> inputs;
  private final @Nullable Column label;
  private final @Nullable Column[] sources;
  private final int[][] products;
  private final int mainFeatures;

  /** Null unless the features are those of a formula. */
  private final @Nullable MatrixRows ofFormula;

  /** The level of the input that has no column, which is the site. */
  private int siteLevel = -1;

  private final int[] firstFeatures;
  private final boolean[] numeric;
  private final Map<Integer, CellLookup> levels = new HashMap<>();
  private final long[] unseen;

  TableEncoder(FeatureSchema schema, Table table, @Nullable String site) {
    super(schema);

    copies = () -> new TableEncoder(schema, table, site);
    inputs = schema.inputs();
    products = schema.products();
    mainFeatures = (int) schema.mainFeatures();
    ofFormula = schema.matrix() == null ? null : new MatrixRows(schema.matrix());
    Map<String, Column> columns = columns(schema, table);
    String target = schema.target().name();
    label =
        target.equals(TargetColumn.NO_LABEL)
            ? Column.noLabel(table.rows())
            : columns.get(Spelling.key(target));
    sources = new Column[inputs.size()];
    firstFeatures = new int[inputs.size() + 1];
    numeric = new boolean[inputs.size()];
    unseen = new long[inputs.size()];

    for (int j = 0; j < sources.length; j++) {
      InputColumn input = inputs.get(j);
      boolean isSite = schema.design().added().contains(input.name());
      Column source =
          isSite && (site != null || !columns.containsKey(StudyDesign.SITE))
              ? null
              : source(table, columns, input);
      sources[j] = source;
      firstFeatures[j + 1] = firstFeatures[j] + input.width();
      numeric[j] = input.isNumeric();
      if (source == null) {
        siteLevel = site == null ? -1 : input.allLevels().indexOf(site);
        if (site == null) {
          respelled.add(
              "the model has an effect for each site, but the rows have no column 'site', so none is added");
        }
      } else if (input.isNumeric()) {
        compareSize(input, source);
      } else {
        levels.put(j, new CellLookup(source, matcher(input.name(), input.allLevels())));
      }
    }
  }

  /** A model does not know its columns' units, but a column of one sign shows them by its size. */
  private void compareSize(InputColumn input, Column column) {
    if (Math.abs(input.mean()) <= input.deviation() || column.numberCount() < FEWEST_TO_COMPARE) {
      return;
    }
    double ratio = Math.abs(column.mean() / input.mean());
    if (ratio > OTHER_UNIT || (ratio > 0 && ratio < 1 / OTHER_UNIT)) {
      respelled.add(
          "column %s is about %s times its size in training; check its unit"
              .formatted(Spelling.quote(input.name()), Text.number(ratio, 1)));
    }
  }

  /** With no header, a file that is one column short is taken to lack the label. */
  private static Map<String, Column> columns(FeatureSchema schema, Table table) {
    if (table.format() != RowFormat.HEADERLESS || table.width() == schema.width()) {
      return table.byKey();
    }
    if (table.width() != schema.width() - 1 || schema.expressions().mayAddColumns()) {
      throw table.fault(
          "it has %s, but the model reads %d%s; it was trained with no header, so give its columns in order and none"
              .formatted(
                  Text.count(table.width(), "column"),
                  schema.width(),
                  !schema.expressions().mayAddColumns()
                      ? ", or " + (schema.width() - 1) + " without the label"
                      : ""));
    }
    Map<String, Column> columns = new HashMap<>();
    int position = 1;
    for (Column column : table.columns()) {
      position += schema.target().name().equals("c" + position) ? 1 : 0;
      columns.put("c" + position++, column);
    }
    return columns;
  }

  private static Column source(Table table, Map<String, Column> columns, InputColumn input) {
    Column column = columns.get(Spelling.key(input.name()));
    if (column == null) {
      String message =
          "%s: the header has no column %s, which the model reads; add it, or add the header if there is none"
              .formatted(table.origin().name(), Spelling.quote(input.name()));
      throw new BadInputException(message + " (" + table.listing() + ")", message);
    }
    if (column.requireOwnName().wordCount() > 0 && input.isNumeric()) {
      throw table.fault(
          column,
          column.firstWord(),
          "is not a number, and the model reads numbers here; correct it or leave it blank");
    }
    if (column.words().overflowed()) {
      throw table.fault(
          "column %s has too many different values, or too long ones, to be a category; correct it"
              .formatted(Spelling.quote(column.name())));
    }
    return column;
  }

  @Override
  public Encoder copy() {
    return copies.get();
  }

  @Override
  @Nullable Column label() {
    return label == null ? null : label.requireOwnName();
  }

  @Override
  public void encode(int[] rows, RowVisitor visitor) {
    int width = sources.length;
    int blockRows = blockRows();
    double[] block = new double[width * blockRows];
    int[] columns = new int[(ofFormula == null ? width + products.length : centres.length) + 1];
    double[] values = new double[columns.length];
    double[] main = new double[products.length == 0 ? 0 : mainFeatures];
    double[] cells = new double[width];
    for (int from = 0; from < rows.length; from += blockRows) {
      int to = Math.min(rows.length, from + blockRows);
      for (int j = 0; j < width; j++) {
        fillColumn(j, rows, from, to, block, j * blockRows);
      }
      for (int r = 0; r < to - from; r++) {
        int count =
            ofFormula == null
                ? packRow(block, r, blockRows, columns, values)
                : packTerms(ofFormula, block, r, blockRows, cells, columns, values);
        visitor.row(
            from + r,
            columns,
            values,
            products.length == 0 ? count : appendProducts(columns, values, count, main));
      }
    }
  }

  /** An odd stride keeps the columns of a block from sharing cache sets. */
  private int blockRows() {
    return Math.max(
            MIN_BLOCK_ROWS, Math.min(MAX_BLOCK_ROWS, BLOCK_VALUES / Math.max(1, sources.length)))
        | 1;
  }

  @Override
  public void visitCells(int[] rows, CellVisitor visitor) {
    int blockRows = blockRows();
    double[] block = new double[sources.length * blockRows];
    double[] cells = new double[sources.length];
    for (int from = 0; from < rows.length; from += blockRows) {
      int to = Math.min(rows.length, from + blockRows);
      for (int j = 0; j < cells.length; j++) {
        if (numeric[j]) {
          requireNonNull(sources[j]).gather(rows, from, to, block, j * blockRows);
        } else {
          fillColumn(j, rows, from, to, block, j * blockRows);
        }
      }
      for (int r = 0; r < to - from; r++) {
        for (int j = 0; j < cells.length; j++) {
          cells[j] = block[j * blockRows + r];
        }
        visitor.row(from + r, cells);
      }
    }
  }

  @Override
  public double[] cells(int input, int[] rows) {
    Column source = sources[input];
    double[] cells = new double[rows.length];
    if (source == null) {
      Arrays.fill(cells, siteLevel);
    } else if (numeric[input]) {
      source.gather(rows, 0, rows.length, cells, 0);
    } else {
      CellLookup lookup =
          new CellLookup(source, new LevelMatcher(inputs.get(input).allLevels())::placeOf);
      Arrays.setAll(cells, i -> lookup.at(rows[i]));
    }
    return cells;
  }

  /**
   * Writes one column of a block: places among all the levels with -1 for none, or numbers, which
   * only a formula takes unscaled.
   */
  private void fillColumn(int j, int[] rows, int from, int to, double[] block, int at) {
    CellLookup lookup = levels.get(j);
    if (lookup != null) {
      for (int i = from; i < to; i++) {
        int level = lookup.at(rows[i]);
        unseen[j] += level < 0 ? 1 : 0;
        block[at + i - from] = level;
      }
      return;
    }
    Column source = sources[j];
    if (source == null) {
      Arrays.fill(block, at, at + to - from, siteLevel);
      return;
    }
    source.gather(rows, from, to, block, at);
    double mean = inputs.get(j).mean();
    double centre = ofFormula == null ? centres[firstFeatures[j]] : 0;
    double scale = ofFormula == null ? scales[firstFeatures[j]] : 1;
    int end = at + to - from;
    for (int i = at; i < end && source.hasBlanks(); i++) {
      block[i] = Double.isNaN(block[i]) ? mean : block[i];
    }
    // With no branch in it, this loop is vectorised.
    for (int i = at; i < end; i++) {
      block[i] = (block[i] - centre) / scale;
    }
  }

  /** Adds the products that are not 0 to a row's entries, and returns their new number. */
  private int appendProducts(int[] columns, double[] values, int count, double[] main) {
    Arrays.fill(main, 0);
    for (int i = 0; i < count; i++) {
      main[columns[i]] = values[i];
    }
    int filled = count;
    for (int k = 0; k < products.length; k++) {
      columns[filled] = mainFeatures + k;
      values[filled] = main[products[k][0]] * main[products[k][1]];
      filled += values[filled] != 0 ? 1 : 0;
    }
    return filled;
  }

  /** As {@link #packRow}, for a formula. The array of cells is for its own use. */
  private int packTerms(
      MatrixRows terms,
      double[] block,
      int row,
      int stride,
      double[] cells,
      int[] columns,
      double[] values) {
    for (int j = 0; j < cells.length; j++) {
      cells[j] = block[j * stride + row];
    }
    int written = terms.write(cells, columns, values);
    int count = 0;
    for (int i = 0; i < written; i++) {
      columns[count] = columns[i];
      values[count] = (values[i] - centres[columns[i]]) / scales[columns[i]];
      count += values[count] != 0 ? 1 : 0;
    }
    return count;
  }

  /** Collects the non-zero features of one row of a block, and returns how many there are. */
  private int packRow(double[] block, int row, int stride, int[] columns, double[] values) {
    int count = 0;
    for (int j = 0; j < numeric.length; j++) {
      double cell = block[j * stride + row];
      if (numeric[j]) {
        columns[count] = firstFeatures[j];
        values[count] = cell;
        count += cell != 0 ? 1 : 0;
      } else if (cell >= 0 && cell < firstFeatures[j + 1] - firstFeatures[j]) {
        columns[count] = firstFeatures[j] + (int) cell;
        values[count++] = 1;
      }
    }
    return count;
  }

  @Override
  public List<String> unseen() {
    List<String> warnings = new ArrayList<>(respelled);
    for (int j = 0; j < unseen.length; j++) {
      if (unseen[j] > 0) {
        warnings.add(
            "column %s has a level that training never saw in %s (a missing value is a level too); it counts for nothing"
                .formatted(Spelling.quote(inputs.get(j).name()), Text.count(unseen[j], "row")));
      }
    }
    return warnings;
  }
}
