package dev.skiff.internal.site;

import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.model.SmoothModel.SecondDerivative;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.parallel.RowParts;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;

/**
 * The Hessian of a site's objective at z: the mean over rows of A ⊗ xxᵀ, plus the penalty. A is the
 * loss's second derivative in the row's scores, and x ends in a 1 for the intercept.
 */
final class SiteHessian {

  /** A sample has at least so many rows for each coordinate, so that its matrix has full rank. */
  private static final int SAMPLES_PER_COORDINATE = 4;

  /** The gradient has no part in a flat direction, so any modest curvature will do there. */
  private static final double ADDED_CURVATURE = 0.01;

  /** Each part has a triangle of its own, which takes as long to clear and add as a few rows do. */
  private static final int LEAST_PART_ROWS = 256;

  private final SmoothModel model;
  private final Rows rows;
  private final TrainingPlan plan;
  private final double[] z;
  private final double damping;
  private final int width;
  private final int[] columns;
  private final double[] values;
  private final double[] scores;
  private int entries;

  SiteHessian(SmoothModel model, Rows rows, TrainingPlan plan, double[] z, double damping) {
    this.model = model;
    this.damping = damping;
    this.rows = rows;
    this.plan = plan;
    this.z = z;
    width = plan.features() + 1;
    columns = new int[width];
    values = new double[width];
    scores = new double[plan.outputs()];
  }

  /** A copy with scratch space of its own for another thread. */
  private SiteHessian copy() {
    return new SiteHessian(model, rows, plan, z, damping);
  }

  /** The parts of a pass over all rows, whose lengths are taken to be that of the first. */
  private RowParts pass(int resultLength) {
    int length = rows.count() == 0 ? 1 : rows.features(0, columns, values) + 1;
    return RowParts.of(rows.count(), (double) length * scores.length, resultLength, 1);
  }

  double[] diagonal() {
    double[] diagonal = new double[z.length];
    RowParts parts = pass(z.length);
    double[][] ofLane = new double[parts.count()][];
    rows.team()
        .inOrder(
            parts.count(),
            (part, lane) ->
                ofLane[lane] = copy().diagonalOf(parts.start(part), parts.start(part + 1)),
            (part, lane) -> VectorMath.add(diagonal, 1, ofLane[lane]));
    for (int i = 0; i < z.length; i++) {
      diagonal[i] += penalty(i);
    }
    return diagonal;
  }

  private double[] diagonalOf(int from, int to) {
    double[] diagonal = new double[z.length];
    for (int row = from; row < to; row++) {
      SecondDerivative second = read(row);
      for (int k = 0; k < scores.length; k++) {
        double weight = second.at(k, k) / rows.count();
        for (int e = 0; e < entries; e++) {
          diagonal[k * width + columns[e]] += weight * values[e] * values[e];
        }
      }
    }
    return diagonal;
  }

  /**
   * The lower triangle. Where all rows would take more than so many multiplications, it samples
   * them by their trace.
   */
  double[][] matrix(double cheapWork) {
    double[] traces = new double[rows.count()];
    RowParts parts = pass(width);
    double[] partWork = new double[parts.count()];
    rows.team()
        .forEach(
            parts.count(),
            (part, lane) ->
                partWork[part] = copy().measure(parts.start(part), parts.start(part + 1), traces));
    double total = Arrays.stream(traces).reduce(0, Double::sum);
    double work = Arrays.stream(partWork).reduce(0, Double::sum);
    double samples = Math.max(SAMPLES_PER_COORDINATE * z.length, traces.length * cheapWork / work);
    int[] taken = new int[(int) Math.min(traces.length, samples + 2)];
    double[] weights = new double[taken.length];
    int count = 0;
    // Systematic sampling: a row is taken whenever the running sum of chances passes a whole
    // number.
    double credit = 0.5;
    for (int row = 0; row < traces.length; row++) {
      double chance = samples >= traces.length ? 1 : Math.min(1, samples * traces[row] / total);
      credit += chance;
      if (credit >= 1 && count < taken.length) {
        credit--;
        taken[count] = row;
        weights[count++] = 1 / (chance * traces.length);
      }
    }
    double rowWork = work / Math.max(1, traces.length);
    RowParts ofTaken = RowParts.of(count, rowWork, Triangles.length(z.length), LEAST_PART_ROWS);
    double[][] lower = sum(taken, weights, ofTaken);
    for (int i = 0; i < z.length; i++) {
      lower[i][i] += penalty(i);
    }
    if (model.shiftInvariant()) {
      pinIntercepts(lower);
    }
    return lower;
  }

  /**
   * Writes the traces of a range of rows, and returns the multiplications that their matrices would
   * take.
   */
  private double measure(int from, int to, double[] traces) {
    double work = 0;
    for (int row = from; row < to; row++) {
      SecondDerivative second = read(row);
      for (int k = 0; k < scores.length; k++) {
        traces[row] += second.at(k, k) * VectorMath.dot(values, 0, values, 0, entries);
      }
      work += 0.5 * entries * entries * scores.length * scores.length;
    }
    return work;
  }

  /** The weighted sum of the matrices of the rows that were taken. */
  private double[][] sum(int[] taken, double[] weights, RowParts parts) {
    double[][] lower = Triangles.zeros(z.length);
    double[][][] ofLane = new double[parts.count()][][];
    rows.team()
        .inOrder(
            parts.count(),
            (part, lane) -> {
              SiteHessian own = copy();
              double[] product = new double[z.length];
              // The first part adds to the sum itself, and is done before any other is merged.
              ofLane[lane] = part == 0 ? lower : Triangles.zeros(z.length);
              for (int i = parts.start(part); i < parts.start(part + 1); i++) {
                own.accumulate(ofLane[lane], own.read(taken[i]), weights[i], product);
              }
            },
            (part, lane) -> {
              for (int i = 0; part > 0 && i < lower.length; i++) {
                VectorMath.add(lower[i], 1, ofLane[lane][i]);
              }
            });
    return lower;
  }

  private void accumulate(
      double[][] lower, SecondDerivative second, double weight, double[] product) {
    boolean dense = 3 * entries > width;
    for (int k = 0; k < scores.length; k++) {
      for (int l = 0; l <= k; l++) {
        double factor = weight * second.at(k, l);
        if (dense) {
          Arrays.fill(product, l * width, (l + 1) * width, 0);
        }
        for (int e = 0; e < entries; e++) {
          product[l * width + columns[e]] = factor * values[e];
        }
      }
      for (int e = 0; e < entries; e++) {
        double[] row = lower[k * width + columns[e]];
        if (dense) {
          VectorMath.add(row, values[e], product);
          continue;
        }
        for (int from = 0; from < row.length; from += width) {
          for (int f = 0; f < entries; f++) {
            int j = from + columns[f];
            if (j < row.length) {
              row[j] += values[e] * product[j];
            }
          }
        }
      }
    }
  }

  /** Adds curvature where all intercepts move alike, so that steps avoid that flat direction. */
  private void pinIntercepts(double[][] lower) {
    for (int i = width - 1; i < z.length; i += width) {
      for (int j = width - 1; j <= i; j += width) {
        lower[i][j] += ADDED_CURVATURE / scores.length;
      }
    }
  }

  private double penalty(int coordinate) {
    return coordinate % width == width - 1 ? 0 : plan.l2();
  }

  /** Reads a row into {@link #columns} and {@link #values}, and returns its A. */
  private SecondDerivative read(int row) {
    entries = rows.features(row, columns, values);
    columns[entries] = width - 1;
    values[entries++] = 1;
    for (int k = 0; k < scores.length; k++) {
      double score = rows.outcomes().offset(row);
      for (int e = 0; e < entries; e++) {
        score += z[k * width + columns[e]] * values[e];
      }
      scores[k] = score;
    }
    SecondDerivative second = model.secondDerivative(scores, damping);
    double weight = rows.outcomes().weight(row);
    return weight == 1 ? second : (k, l) -> weight * second.at(k, l);
  }
}
