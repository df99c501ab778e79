package dev.skiff.internal.statistic;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.OuterProducts;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.LikelihoodModel;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.model.RowLoss;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import java.util.function.Function;
import java.util.function.IntFunction;

/**
 * The loss of a {@link LikelihoodModel} at a point, with its exact first and second derivatives and
 * no penalty. Each output's coordinates are the intercept and then the features.
 *
 * @param basis a packed lower triangle L, or empty. Each row x is replaced by the solution u of Lu
 *     = x, which keeps the precision of nearly collinear columns.
 * @param robust whether the outer products of the rows' own gradients are wanted too
 */
public record InformationMatrix(double[] point, double[] basis, boolean robust)
    implements RowStatistic {
  /** A site's answer grows as the square of the coefficients, and at this many it takes 1 MB. */
  public static final int MOST_COEFFICIENTS = 500;

  /**
   * The means of the fields over the rows.
   *
   * @param constant the part of −2 log likelihood that is not in twice the weighted loss
   * @param hessian a packed triangle, as {@code squares} is
   * @param squares the outer products of the rows' own gradients, or empty if they were not asked
   *     for
   */
  public record Derivatives(
      double loss, double constant, double[] gradient, double[] hessian, double[] squares) {}

  @Override
  public String name() {
    return "information";
  }

  @Override
  public Layout layout(TrainingPlan plan) {
    require(
        plan.model() instanceof LikelihoodModel && plan.dimension() <= MOST_COEFFICIENTS,
        "this model has no information matrix, or too large a one");
    require(
        point.length == plan.dimension()
            && (basis.length == 0 || basis.length == Triangles.length(plan.features() + 1)),
        "the point or the basis of an information matrix does not fit the plan");
    return Layout.EMPTY
        .with("loss", NumberKind.REAL, 1)
        .with("constant", NumberKind.REAL, 1)
        .with("gradient", NumberKind.CANCELLING, point.length)
        .with("hessian", NumberKind.SYMMETRIC_MATRIX, Triangles.length(point.length))
        .with("squares", NumberKind.SYMMETRIC_MATRIX, robust ? Triangles.length(point.length) : 0);
  }

  @Override
  public Disclosure disclosure() {
    return Disclosure.derivativesAt(point);
  }

  @Override
  public void add(RowBlock rows, Sums into) {
    add((LikelihoodModel) rows.plan().model(), rows, into);
  }

  /** Adds the rows under a variant of the plan's model. */
  void add(LikelihoodModel model, RowBlock rows, Sums into) {
    Outcomes outcomes = rows.outcomes();
    int outputs = rows.plan().outputs();
    IntFunction<double[]> inBasis = inBasis(rows);
    double[] scores = rows.scores(point);
    double[] slopes = scores.clone();
    into.field("loss")[0] = toSlopes(model, rows, slopes);
    double[] constant = into.field("constant");
    double[] gradient = into.field("gradient");
    for (int row = 0; row < rows.count(); row++) {
      constant[0] +=
          model.likelihoodRest(
              outcomes.labels()[row], outcomes.givenWeight(row), scores[row * outputs]);
      double[] x = inBasis.apply(row);
      for (int k = 0; k < outputs; k++) {
        double slope = slopes[row * outputs + k];
        for (int j = 0; j < x.length; j++) {
          gradient[k * x.length + j] += slope * x[j];
        }
      }
    }
    var scored = new LikelihoodModel.ScoredRows(outcomes, scores, slopes, inBasis);
    OuterProducts hessian = new OuterProducts(point.length);
    model.addInformation(scored, hessian);
    VectorMath.copy(into.field("hessian"), hessian.packed());
    if (robust) {
      OuterProducts squares = new OuterProducts(point.length);
      model.addSquaredGradients(scored, squares);
      VectorMath.copy(into.field("squares"), squares.packed());
    }
  }

  /** Gives a row's intercept and features in the basis, in an array that it reuses. */
  IntFunction<double[]> inBasis(RowBlock rows) {
    double[] x = new double[rows.plan().features() + 1];
    // An empty basis has a factor of no rows, which leaves x as it is.
    Cholesky factor = Cholesky.unpack(basis);
    return row -> {
      x[0] = 1;
      System.arraycopy(rows.features(row), 0, x, 1, x.length - 1);
      factor.forward(x, 0);
      return x;
    };
  }

  /** Overwrites the scores with the loss's slopes, and returns the sum of the losses. */
  static double toSlopes(LikelihoodModel model, RowBlock rows, double[] scores) {
    RowLoss loss = model.loss(rows.plan().schema().target(), rows.outcomes());
    int outputs = rows.plan().outputs();
    int most = model.couplesRows() ? rows.count() : RowLoss.MOST_BLOCK_ROWS;
    double sum = 0;
    for (int first = 0; first < rows.count(); first += most) {
      int size = Math.min(most, rows.count() - first);
      double[] some = Arrays.copyOfRange(scores, first * outputs, (first + size) * outputs);
      sum += loss.apply(first, size, some);
      System.arraycopy(some, 0, scores, first * outputs, some.length);
    }
    return sum;
  }

  /** Reads the total over so many rows. */
  public static Derivatives means(Sums total, long rows) {
    Function<String, double[]> mean =
        field -> Arrays.stream(total.field(field)).map(sum -> sum / (double) rows).toArray();
    return new Derivatives(
        mean.apply("loss")[0],
        mean.apply("constant")[0],
        mean.apply("gradient"),
        mean.apply("hessian"),
        mean.apply("squares"));
  }
}
