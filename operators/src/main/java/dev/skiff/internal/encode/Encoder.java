package dev.skiff.internal.encode;

import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.read.Column;
import dev.skiff.internal.read.Sheet;
import dev.skiff.internal.read.SparseRows;
import dev.skiff.internal.read.Table;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Turns a sheet's rows into a schema's features, for training and prediction alike.
 *
 * <p>It gives each row's non-zero entries, and the features are those minus {@link #shift}. The
 * shift holds the centres that are no larger than their scales, as that of any mostly zero column
 * is, so sparse rows stay sparse and nothing is lost to cancellation.
 */
public abstract sealed class Encoder permits TableEncoder, SparseEncoder {
  /** Receives encoded rows. The arrays are reused. */
  public interface RowVisitor {
    void row(int place, int[] columns, double[] values, int count);
  }

  /** What is taken from a value before it is divided by its scale. */
  final double[] centres;

  final double[] scales;
  private final double[] shift;

  Encoder(FeatureSchema schema) {
    boolean asRead = schema.inputs().isEmpty();
    centres = asRead ? new double[0] : schema.centres();
    scales = asRead ? new double[0] : schema.scales();
    double[] deferred = new double[centres.length];
    boolean any = false;
    for (int j = 0; j < centres.length; j++) {
      // A constant column has the scale 1, and must be centred outright to come out as exactly 0.
      if (scales[j] != 1 && centres[j] != 0 && Math.abs(centres[j]) <= scales[j]) {
        deferred[j] = centres[j] / scales[j];
        centres[j] = 0;
        any = true;
      }
    }
    shift = any ? deferred : new double[0];
  }

  /** The encoder for this sheet; a {@code BadInputException} if it does not fit the schema. */
  public static Encoder of(FeatureSchema schema, Sheet sheet) {
    if (schema.format() == RowFormat.LIBSVM) {
      if (sheet instanceof SparseRows rows) {
        return new SparseEncoder(schema, rows);
      }
      throw sheet.fault("it is a table, but the model reads LIBSVM rows; give it a LIBSVM file");
    }
    if (sheet instanceof Table table) {
      return new TableEncoder(schema, table);
    }
    throw sheet.fault("it holds LIBSVM rows, but the model reads a table; give it a table");
  }

  /** One value for each feature, or none if all are 0. The caller must not change it. */
  public final double[] shift() {
    return shift;
  }

  public abstract Sheet sheet();

  /** The label's column, or null if the sheet has none. */
  public abstract @Nullable Column label();

  /** Encodes these rows, which rise, in order. */
  public abstract void encode(int[] rows, RowVisitor visitor);

  /** What the rows encoded so far had that the schema does not know, for a warning. */
  public abstract List<String> unseen();
}
