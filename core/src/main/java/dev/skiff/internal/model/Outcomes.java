package dev.skiff.internal.model;

import java.util.Arrays;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * All of a site's rows but their features. Nothing changes the arrays.
 *
 * @param labels coded as {@link LabelKind} says
 * @param weights as the data has them, or null if all are 1
 * @param offsets what is added to each row's score, or null for nothing
 * @param times for a model of events, and otherwise null
 * @param strata each row's stratum, numbered from 0, or null if there is just one
 */
public record Outcomes(
    double[] labels,
    double @Nullable [] weights,
    double meanWeight,
    double @Nullable [] offsets,
    double @Nullable [] times,
    double @Nullable [] strata) {

  /** The outcomes of rows in one stratum. */
  public Outcomes(
      double[] labels,
      double @Nullable [] weights,
      double meanWeight,
      double @Nullable [] offsets,
      double @Nullable [] times) {
    this(labels, weights, meanWeight, offsets, times, null);
  }

  public int stratum(int row) {
    return strata == null ? 0 : (int) strata[row];
  }

  /** The row's weight in the loss, on a scale where the mean over all sites is 1. */
  public double weight(int row) {
    return weights == null ? 1 : weights[row] / meanWeight;
  }

  /** The row's weight as the data has it. */
  public double givenWeight(int row) {
    return weights == null ? 1 : weights[row];
  }

  public double offset(int row) {
    return offsets == null ? 0 : offsets[row];
  }

  /** The outcomes of a range of the rows. */
  public Outcomes slice(int from, int to) {
    return select(values -> Arrays.copyOfRange(values, from, to));
  }

  /** The outcomes of these rows. */
  public Outcomes pick(int[] rows) {
    return select(values -> Arrays.stream(rows).mapToDouble(row -> values[row]).toArray());
  }

  /** The outcomes of the rows that the function picks from an array of all. */
  Outcomes select(UnaryOperator<double[]> picking) {
    return new Outcomes(
        picking.apply(labels),
        weights == null ? null : picking.apply(weights),
        meanWeight,
        offsets == null ? null : picking.apply(offsets),
        times == null ? null : picking.apply(times),
        strata == null ? null : picking.apply(strata));
  }

  /** A loss of single rows, with these offsets and weights applied. */
  RowLoss adjusted(RowLoss plain, int outputs) {
    if (weights == null && offsets == null) {
      return plain;
    }
    double[] own = new double[outputs];
    return (firstRow, rows, scores) -> {
      double sum = 0;
      for (int r = 0; r < rows; r++) {
        int row = firstRow + r;
        for (int k = 0; k < outputs; k++) {
          own[k] = scores[r * outputs + k] + offset(row);
        }
        sum += weight(row) * plain.apply(row, 1, own);
        for (int k = 0; k < outputs; k++) {
          scores[r * outputs + k] = weight(row) * own[k];
        }
      }
      return sum;
    };
  }
}
