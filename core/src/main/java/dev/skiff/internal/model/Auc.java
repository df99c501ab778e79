package dev.skiff.internal.model;

import dev.skiff.internal.data.TargetColumn;
import java.util.Arrays;

/**
 * The saddle problem whose solution maximises a square surrogate of the AUC. With p the share of
 * positive rows and s = wᵀx, it is the mean of
 *
 * <pre>
 * (1−p)((s−a)² − 2(1+t)s) − p(1−p)t²   for a positive row,
 *    p ((s−b)² + 2(1+t)s) − p(1−p)t²   for a negative one,
 * </pre>
 *
 * minimised over (w, a, b) and maximised over t. The point z is (w, a, b, t).
 */
record Auc() implements RowModel {
  @Override
  public String flag() {
    return "auc";
  }

  @Override
  public LabelKind label() {
    return LabelKind.TWO_CLASSES;
  }

  @Override
  public RowLoss loss(TargetColumn target, double[] labels) {
    return loss(target, new Outcomes(labels, null, 1, null, null));
  }

  @Override
  public RowLoss loss(TargetColumn target, Outcomes outcomes) {
    return new SaddleFunction(target.positiveShare(), outcomes);
  }

  @Override
  public boolean hasObjective() {
    return false;
  }

  @Override
  public boolean usesPositiveShare() {
    return true;
  }

  @Override
  public long dimension(long features, int outputs) {
    return features + 3;
  }

  @Override
  public boolean trainsIntercept() {
    return false;
  }

  /** At the solution a and b are the classes' mean scores, so this puts 0 midway between them. */
  @Override
  public double intercept(double[] z, int at) {
    return -(z[at] + z[at + 1]) / 2;
  }

  @Override
  public void setIntercept(double[] z, int at, double intercept) {
    Arrays.fill(z, at, at + 2, -intercept);
  }

  private static final class SaddleFunction implements RowLoss {
    private final double p;
    private final Outcomes outcomes;
    private final double[] labels;
    private double a;
    private double b;
    private double t;
    private double slopeA;
    private double slopeB;
    private double slopeT;

    SaddleFunction(double p, Outcomes outcomes) {
      this.p = p;
      this.outcomes = outcomes;
      labels = outcomes.labels();
    }

    @Override
    public void begin(double[] z) {
      a = z[z.length - 3];
      b = z[z.length - 2];
      t = z[z.length - 1];
      slopeA = 0;
      slopeB = 0;
      slopeT = 0;
    }

    @Override
    public double apply(int firstRow, int rows, double[] scores) {
      for (int r = 0; r < rows; r++) {
        double s = scores[r];
        double weight = outcomes.weight(firstRow + r);
        double positive = 2 * (1 - p) * labels[firstRow + r] * weight;
        double negative = 2 * p * (1 - labels[firstRow + r]) * weight;
        slopeA -= positive * (s - a);
        slopeB -= negative * (s - b);
        slopeT += (negative - positive) * s;
        scores[r] = positive * (s - a) + negative * (s - b) + (negative - positive) * (1 + t);
      }
      return Double.NaN;
    }

    @Override
    public void merge(RowLoss other) {
      SaddleFunction sums = (SaddleFunction) other;
      slopeA += sums.slopeA;
      slopeB += sums.slopeB;
      slopeT += sums.slopeT;
    }

    @Override
    public void end(int rows, double[] field) {
      field[field.length - 3] = slopeA / rows;
      field[field.length - 2] = slopeB / rows;
      field[field.length - 1] = 2 * p * (1 - p) * t - slopeT / rows;
    }
  }
}
