package dev.skiff.internal.encode;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.LevelMatcher;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.model.FittedFunction;
import dev.skiff.internal.plan.ScoreFunction;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.SparseRows;
import dev.skiff.internal.table.Table;
import dev.skiff.internal.tree.Forest;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Turns a sheet's rows into a schema's features, for training and prediction alike.
 *
 * <p>Centring would fill in sparse rows. So a centre that is no larger than its scale, as that of
 * any mostly zero column is, is not subtracted here: the true features are the encoded entries
 * minus {@link #shift}. A larger centre is subtracted at once, to avoid cancellation later.
 */
public abstract sealed class Encoder permits TableEncoder, SparseEncoder {
  /** Receives encoded rows, each with its index among the rows asked for. The arrays are reused. */
  public interface RowVisitor {
    void row(int index, int[] columns, double[] values, int count);
  }

  /** Receives each row's scores, one for each output. It may overwrite them. */
  public interface ScoreVisitor {
    void row(int index, double[] scores);
  }

  /** Receives each row's inputs as {@link #cells} gives them, in an array that is used again. */
  public interface CellVisitor {
    void row(int index, double[] cells);
  }

  /** What is subtracted from a value before it is divided by its scale. */
  final double[] centres;

  final double[] scales;
  final List<String> respelled = new ArrayList<>();
  private final double[] shift;

  Encoder(FeatureSchema schema) {
    boolean unscaled = schema.inputs().isEmpty();
    centres = unscaled ? new double[0] : schema.centres();
    scales = unscaled ? new double[0] : schema.scales();
    double[] deferred = new double[centres.length];
    boolean anyDeferred = false;

    for (int j = 0; j < centres.length; j++) {
      // A constant column has the scale 1, and must be centred outright to come out as exactly 0.
      // The factors of a product must be centred outright too.
      if (schema.design().interactions().isEmpty()
          && scales[j] != 1
          && centres[j] != 0
          && Math.abs(centres[j]) <= scales[j]) {
        deferred[j] = centres[j] / scales[j];
        centres[j] = 0;
        anyDeferred = true;
      }
    }
    shift = anyDeferred ? deferred : new double[0];
  }

  /**
   * The encoder for this sheet, of the named site or of none; a {@code BadInputException} if it
   * does not fit the schema.
   */
  public static Encoder of(FeatureSchema schema, Sheet sheet, @Nullable String site) {
    if (schema.format() == RowFormat.LIBSVM) {
      if (sheet instanceof SparseRows rows) {
        return new SparseEncoder(schema, rows);
      }
      throw sheet.fault("it is a table, but the model reads LIBSVM rows; give it a LIBSVM file");
    }
    if (sheet instanceof Table table) {
      return new TableEncoder(schema, table, site);
    }
    throw sheet.fault("it holds LIBSVM rows, but the model reads a table; give it a table");
  }

  /** Each feature's shift, or no values if all are 0. The caller must not change them. */
  public final double[] shift() {
    return shift;
  }

  /** A new encoder of the same sheet, for another thread. */
  public abstract Encoder copy();

  /** The label's column, or null if the sheet has none. */
  abstract @Nullable Column label();

  /**
   * One input's numbers with NaN for a missing one, or its places among the levels, in rows that
   * ascend. Any thread may call it.
   */
  public double[] cells(int input, int[] rows) {
    throw new MalformedException("LIBSVM rows have no columns to read");
  }

  /** Encodes these rows, which must be in ascending order. */
  public abstract void encode(int[] rows, RowVisitor visitor);

  /** Hands over the inputs of these rows, which must be in ascending order. */
  public abstract void visitCells(int[] rows, CellVisitor visitor);

  /** Warnings about the levels or indices, in the rows encoded so far, that the schema lacks. */
  public abstract List<String> unseen();

  /** Finds a key's place among a column's levels, and warns if that level is spelled otherwise. */
  final ToIntFunction<String> matcher(String column, List<String> levels) {
    LevelMatcher matcher = new LevelMatcher(levels);
    return key -> {
      int place = matcher.placeOf(key);
      if (place >= 0 && !matcher.lists(key)) {
        respelled.add(
            "in column %s, %s is read as %s"
                .formatted(
                    Spelling.quote(column),
                    Spelling.quote(key),
                    Spelling.quote(levels.get(place))));
      }
      return place;
    };
  }

  /** Applies a model to these rows, which must be in ascending order. */
  public final void score(FittedFunction model, int[] rows, ScoreVisitor visitor) {
    if (model instanceof Forest forest) {
      double[] scores = new double[forest.outputs()];
      visitCells(
          rows,
          (index, cells) -> {
            forest.score(forest.bins(cells), scores);
            visitor.row(index, scores);
          });
    } else {
      encode(rows, scorer((ScoreFunction) model, visitor));
    }
  }

  /** A visitor that scores this encoder's rows. It folds the shift into the intercepts. */
  public final RowVisitor scorer(ScoreFunction weights, ScoreVisitor visitor) {
    double[] intercepts = weights.intercepts().clone();
    for (int output = 0; output < intercepts.length; output++) {
      for (int j = 0; j < shift.length; j++) {
        intercepts[output] -= shift[j] * weights.rows()[output][j];
      }
    }
    ScoreFunction shifted = new ScoreFunction(weights.rows(), intercepts, weights.next());
    double[] scores = new double[weights.outputs()];
    return (index, columns, values, count) -> {
      shifted.score(columns, values, count, scores);
      visitor.row(index, scores);
    };
  }
}
