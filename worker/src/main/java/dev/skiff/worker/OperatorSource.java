package dev.skiff.worker;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.Limits;
import dev.skiff.internal.custom.CustomJobs;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;

/** Serves a user's operator as a site's data. */
record OperatorSource(Operator operator) implements Source {

  @Override
  public SiteProfile describe(DataFlags options) {
    CustomJobs.require(options, "an operator");
    int dimension = operator.dimension();
    check(
        dimension >= 1 && dimension <= Limits.DIMENSION,
        "the operator's dimension is " + dimension + "; it must be from 1 to " + Limits.DIMENSION);
    long rows = operator.rows();
    check(rows >= 1, "the operator has " + rows + " rows; it needs at least 1");
    return new SiteProfile.Custom(
        dimension, operator instanceof Loss, rows, fingerprint(dimension));
  }

  /**
   * A digest of the norm of Fᵢ(0), which is all that can be seen of the data behind an operator. It
   * keeps 20 bits, so that rounding from another order of summation does not change it.
   */
  private long fingerprint(int dimension) {
    double[] field = new double[dimension];
    operator.apply(new double[dimension], field);
    double squares = 0;
    for (double value : field) {
      squares += value * value;
    }
    return (Double.doubleToLongBits(squares) + (1L << 31)) >> 32 ^ (long) dimension << 32;
  }

  @Override
  public Oracle open(TrainingPlan plan, String site) {
    int dimension = operator.dimension();
    check(
        plan.dimension() == dimension,
        "the plan has dimension " + plan.dimension() + ", the operator " + dimension);
    return (z, field) -> {
      Arrays.fill(field, 0);
      if (operator instanceof Loss loss) {
        return loss.evaluate(z, field);
      }
      operator.apply(z, field);
      return Double.NaN;
    };
  }
}
