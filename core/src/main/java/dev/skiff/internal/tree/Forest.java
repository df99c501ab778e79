package dev.skiff.internal.tree;

import static dev.skiff.internal.BadInputException.check;
import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.model.FittedFunction;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Boosted trees. Each score of a row is its base plus the values of the row's leaves in that
 * score's trees.
 *
 * @param columns one for each input of the schema
 */
public record Forest(List<ColumnBins> columns, List<Double> base, List<Tree> trees)
    implements FittedFunction, Serializable {
  /** The most columns. Each takes a byte in every row, and an equal share of a round's sums. */
  public static final int MOST_COLUMNS = 5_000;

  /** Refuses too many columns, with a {@link BadInputException}. */
  public static void requireColumns(int count) {
    check(
        count <= MOST_COLUMNS,
        "trees take at most %d columns, and the data has %d; choose fewer"
            .formatted(MOST_COLUMNS, count));
  }

  @Override
  public int outputs() {
    return base.size();
  }

  /** A forest with the same bins and base. */
  public Forest with(List<Tree> others) {
    return new Forest(columns, base, List.copyOf(others));
  }

  /** A copy with {@linkplain Tree#bare bare} trees, as sites get it. */
  public Forest bare() {
    return with(trees.stream().map(Tree::bare).toList());
  }

  /**
   * A copy in which each node's rows are rounded down to a multiple of this, so that no smaller
   * count follows from two of them.
   */
  public Forest withRowsRoundedTo(int multiple) {
    return multiple == 1
        ? this
        : with(trees.stream().map(tree -> tree.withRowsRoundedTo(multiple)).toList());
  }

  /** The bins of a row's cells, which are numbers or places among the levels. */
  public int[] bins(double[] cells) {
    int[] bins = new int[columns.size()];
    Arrays.setAll(bins, j -> columns.get(j).of(cells[j]));
    return bins;
  }

  /** The entries are the row's cells. */
  @Override
  public void score(int[] places, double[] values, int count, double[] scores) {
    double[] cells = new double[columns.size()];
    for (int i = 0; i < count; i++) {
      cells[places[i]] = values[i];
    }
    score(bins(cells), scores);
  }

  /** Writes the scores of a row with these {@link #bins}. */
  public void score(int[] bins, double[] scores) {
    Arrays.setAll(scores, base::get);
    for (Tree tree : trees) {
      scores[tree.output()] += tree.value(tree.leafOf(bins));
    }
  }

  /**
   * Returns a forest from outside; a {@link MalformedException} unless it reads this schema and has
   * so many scores.
   */
  public Forest checked(FeatureSchema schema, int scoreCount) {
    List<InputColumn> inputs = schema.inputs();
    require(
        columns.size() == inputs.size()
            && IntStream.range(0, inputs.size())
                .allMatch(j -> columns.get(j).groups().length == inputs.get(j).allLevels().size()),
        "the bins of a forest do not fit the columns");
    require(outputs() == scoreCount, "the scores of a forest do not fit the label");
    return this;
  }

  public void write(TokenWriter out) {
    out.list(columns, column -> column.write(out));
    out.list(base, out::decimal);
    out.list(trees, tree -> tree.write(out, columns));
  }

  public static Forest read(TokenReader in) {
    List<ColumnBins> columns = in.list(() -> ColumnBins.read(in));
    List<Double> base = in.list(in::decimal);
    return new Forest(columns, base, in.list(() -> Tree.read(in, columns, base.size())));
  }

  /** The forest as the point z of its plan, which is how solutions are held, saved and scored. */
  public double[] toPoint() {
    TokenWriter out = new TokenWriter();
    write(out);
    return Arrays.stream(out.tokens()).asDoubleStream().toArray();
  }

  public static Forest ofPoint(double[] point) {
    TokenReader in =
        new TokenReader(Arrays.stream(point).mapToLong(token -> (long) token).toArray());
    Forest forest = read(in);
    in.requireEnd();
    return forest;
  }
}
