package dev.skiff.internal.model;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * All of a site's rows but their features. Nothing changes the arrays.
 *
 * @param labels coded as {@link LabelKind} says
 * @param weights as the data has them, or null if all are 1
 * @param offsets what is added to each row's score, or null for nothing
 * @param times for a model of events, and otherwise null
 */
public record Outcomes(
    double[] labels,
    double @Nullable [] weights,
    double meanWeight,
    double @Nullable [] offsets,
    double @Nullable [] times) {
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
    return new Outcomes(
        Arrays.copyOfRange(labels, from, to),
        slice(weights, from, to),
        meanWeight,
        slice(offsets, from, to),
        slice(times, from, to));
  }

  private static double @Nullable [] slice(double @Nullable [] values, int from, int to) {
    return values == null ? null : Arrays.copyOfRange(values, from, to);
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
