package dev.skiff.internal.operator;

/**
 * The saddle function whose solution maximises a square surrogate of the AUC. With p the share of
 * positive rows and s = wᵀx, it is the mean of
 *
 * <pre>
 * (1−p)((s−a)² − 2(1+t)s) − p(1−p)t²   for a positive row,
 *    p ((s−b)² + 2(1+t)s) − p(1−p)t²   for a negative one,
 * </pre>
 *
 * minimised over (w, a, b) and maximised over t. The last three are the end of z.
 */
final class AucLoss implements RowLoss {
  private final double p;
  private double a;
  private double b;
  private double t;
  private double slopeA;
  private double slopeB;
  private double slopeT;

  AucLoss(double p) {
    this.p = p;
  }

  /** Begins an evaluation at z. */
  void begin(double[] z) {
    a = z[z.length - 3];
    b = z[z.length - 2];
    t = z[z.length - 1];
    slopeA = 0;
    slopeB = 0;
    slopeT = 0;
  }

  @Override
  public double apply(double[] targets, int first, int rows, double[] scores) {
    for (int r = 0; r < rows; r++) {
      double s = scores[r];
      double positive = 2 * (1 - p) * targets[first + r];
      double negative = 2 * p * (1 - targets[first + r]);
      slopeA -= positive * (s - a);
      slopeB -= negative * (s - b);
      slopeT += (negative - positive) * s;
      scores[r] = positive * (s - a) + negative * (s - b) + (negative - positive) * (1 + t);
    }
    return Double.NaN;
  }

  /** Writes the field's entries for a, b and t, after this many rows. */
  void end(int rows, double[] field) {
    field[field.length - 3] = slopeA / rows;
    field[field.length - 2] = slopeB / rows;
    field[field.length - 1] = 2 * p * (1 - p) * t - slopeT / rows;
  }

  @Override
  public double curvature() {
    return Double.NaN;
  }
}
