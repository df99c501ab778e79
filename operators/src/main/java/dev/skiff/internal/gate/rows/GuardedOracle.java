package dev.skiff.internal.gate.rows;

import dev.skiff.internal.model.LikelihoodModel;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.operator.RowOracle;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.oracle.Rows.BatchLoss;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.oracle.SmoothableOracle;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import java.util.DoubleSummaryStatistics;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A site's oracle under a policy. It offers the blocks that batches are made of, and gives no
 * answer at a point that singles a row out.
 *
 * <p>Far from 0, a loss that saturates is curved at only the few rows near the boundary between its
 * classes. The difference of the gradients at two such points is then those rows. So a point is
 * evaluated only if no row holds more than one part in min-group of the rows' curvature.
 */
public final class GuardedOracle implements Oracle, Rows, SmoothableOracle {
  /**
   * A line search may stray so far a few times. A job that keeps doing so has its optimum there.
   */
  private static final int MOST_WITHHELD = 50;

  private final RowOracle oracle;
  private final TrainingPlan plan;
  private final Policy policy;
  private final int[][] blocks;
  private final int[] allRows;
  private final int[] columns;
  private final double[] values;
  private final double[] scores;
  private int timesWithheld;
  private boolean withheld;

  public GuardedOracle(RowOracle oracle, TrainingPlan plan, Policy policy, int[][] blocks) {
    this.oracle = oracle;
    this.plan = plan;
    this.policy = policy;
    this.blocks = blocks;
    allRows = IntStream.range(0, oracle.count()).toArray();
    columns = new int[plan.features()];
    values = new double[plan.features()];
    scores = new double[plan.outputs()];
  }

  /** A withheld answer is not finite, to which the methods respond with a shorter step. */
  @Override
  public double evaluate(double[] z, double[] field) {
    return withholds(z) ? Double.NaN : oracle.evaluate(z, field);
  }

  /** A batch in which one row would stand out is replaced by all the rows. */
  @Override
  public BatchLoss evaluate(double[] z, int[] batch, double[] field) {
    if (!singlesOutARow(z, batch)) {
      withheld = false;
      return oracle.evaluate(z, batch, field);
    }
    return withholds(z) ? new BatchLoss(Double.NaN, 0) : oracle.evaluate(z, allRows, field);
  }

  @Override
  public boolean withholds(double[] z) {
    withheld = singlesOutARow(z, allRows);
    if (withheld && ++timesWithheld > MOST_WITHHELD) {
      refuseIfWithheld();
    }
    return withheld;
  }

  @Override
  public void refuseIfWithheld() {
    if (withheld) {
      throw Policy.refusal(
          "min-group",
          "refuses a model so steep that fewer than %d rows lie near its boundary; raise --l2%s, or make any --step or --spread smaller"
              .formatted(
                  policy.minGroup(),
                  plan.schema().design().inference()
                      ? " with no --inference, --robust or --reference"
                      : ""));
    }
  }

  @Override
  public boolean singlesOutAValidationRow(double[] z, boolean amongAllRows) {
    if (!isGuarded()) {
      return false;
    }
    DoubleSummaryStatistics curvatures = new DoubleSummaryStatistics();
    oracle.visitValidationScores(z, rowScores -> curvatures.accept(curvature(rowScores)));
    if (curvatures.getCount() == 0) {
      return false;
    }
    for (int row = 0; amongAllRows && row < allRows.length; row++) {
      curvatures.accept(curvature(scoresOf(z, row)));
    }
    return standsOut(curvatures.getMax(), curvatures.getSum());
  }

  /** Least squares is equally curved everywhere, and the other models have rules of their own. */
  private boolean isGuarded() {
    return plan.model() instanceof LikelihoodModel && !plan.quadratic() && policy.minGroup() > 1;
  }

  private boolean standsOut(double greatest, double total) {
    return !(greatest > 0 && Double.isFinite(greatest) && total >= policy.minGroup() * greatest);
  }

  /**
   * Whether one of the rows stands out at z. The sum stops once the curvature is more than so few
   * rows could have, which is usually soon.
   */
  private boolean singlesOutARow(double[] z, int[] rows) {
    if (!isGuarded()) {
      return false;
    }
    double enough =
        plan.model() instanceof SmoothModel smooth
            ? policy.minGroup() * smooth.curvatureBound() * scores.length
            : Double.POSITIVE_INFINITY;
    double total = 0;
    double greatest = 0;
    for (int i = 0; i < rows.length && total < enough; i++) {
      double curvature = curvature(scoresOf(z, rows[i]));
      total += curvature;
      greatest = Math.max(greatest, curvature);
    }
    return standsOut(greatest, total);
  }

  private double[] scoresOf(double[] z, int row) {
    int entries = oracle.features(row, columns, values);
    for (int k = 0; k < scores.length; k++) {
      int start = k * (columns.length + 1);
      scores[k] = z[start + columns.length] + oracle.outcomes().offset(row);
      for (int e = 0; e < entries; e++) {
        scores[k] += z[start + columns[e]] * values[e];
      }
    }
    return scores;
  }

  /** The trace of the loss's second derivative at a row with these scores. */
  private double curvature(double[] rowScores) {
    // Where rows are coupled, a row counts in proportion to its prediction, which is its risk.
    if (!(plan.model() instanceof SmoothModel smooth)) {
      return plan.rowModel().value(rowScores);
    }
    SmoothModel.SecondDerivative second = smooth.secondDerivative(rowScores, 0);
    return IntStream.range(0, scores.length).mapToDouble(k -> second.at(k, k)).sum();
  }

  @Override
  public int[][] blocks() {
    return blocks;
  }

  @Override
  public ThreadTeam team() {
    return oracle.team();
  }

  @Override
  public int leastGroup() {
    return policy.minGroup();
  }

  @Override
  public Rows rows() {
    return this;
  }

  @Override
  public Outcomes outcomes() {
    return oracle.outcomes();
  }

  @Override
  public int count() {
    return allRows.length;
  }

  @Override
  public double[] cells(int input, int first, int count) {
    return oracle.cells(input, first, count);
  }

  @Override
  public int features(int row, int[] rowColumns, double[] rowValues) {
    return oracle.features(row, rowColumns, rowValues);
  }

  @Override
  public SmoothableOracle.Value evaluateRounded(double[] z, double width, double[] field) {
    return withholds(z)
        ? new SmoothableOracle.Value(Double.NaN, Double.NaN, Double.NaN)
        : oracle.evaluateRounded(z, width, field);
  }

  @Override
  public @Nullable OperatorBounds constants() {
    return oracle.constants();
  }

  @Override
  public SiteScore score(double[] z) {
    return oracle.score(z);
  }

  @Override
  public SiteScore score(double[] z, boolean trainingHistogram) {
    return oracle.score(z, trainingHistogram);
  }

  @Override
  public void close() {
    oracle.close();
  }
}
