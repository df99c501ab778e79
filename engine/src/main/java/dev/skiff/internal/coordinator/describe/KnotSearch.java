package dev.skiff.internal.coordinator.describe;

import static dev.skiff.internal.BadInputException.check;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.coordinator.task.SummingTask;
import dev.skiff.internal.coordinator.task.TaskContext;
import dev.skiff.internal.coordinator.task.TaskResult;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.ModelMatrix;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.Spline;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.internal.statistic.ValueBins;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The task that comes before the fit of a formula whose splines lack knots. It finds them as
 * quantiles of the pooled rows, in six rounds. As in R, the inner knots are those of the values
 * within any given boundaries.
 */
public final class KnotSearch extends SummingTask {
  /** However few the rows are, no knot is one of the two least or the two greatest values. */
  private static final int SPARED = 2;

  /** A knot has the digits of the values that it lies between, so that it can be typed again. */
  private static final MathContext DIGITS = new MathContext(7);

  private final TrainingPlan plan;
  private final ModelMatrix matrix;

  public KnotSearch(TaskContext job) {
    super(job.plan());
    plan = job.plan();
    matrix = requireNonNull(plan.schema().matrix());
  }

  /** With no groups, each input has one series for its only group, and one for all the rows. */
  private static int series(int input) {
    return ValueBins.series(input, 1, 1);
  }

  private QuantileSearch search(List<Sums> totals) {
    double[] ranges = new double[2 * matrix.inputs().size()];
    SortedMap<Integer, List<Double>> shares = new TreeMap<>();
    matrix
        .splines()
        .forEach(
            (input, spline) -> {
              List<Double> knots = spline.knots();
              boolean bounded = !knots.get(0).isNaN();
              ranges[2 * input] = bounded ? knots.get(0) : -DataLimits.MAGNITUDE;
              ranges[2 * input + 1] = bounded ? knots.get(spline.width()) : DataLimits.MAGNITUDE;
              if (!spline.isComplete()) {
                shares.put(
                    series(input),
                    IntStream.range(0, knots.size())
                        .filter(i -> knots.get(i).isNaN())
                        .mapToObj(spline.shares()::get)
                        .toList());
              }
            });
    QuantileSearch search = new QuantileSearch(-1, ranges, shares, SPARED);
    totals.forEach(search::narrow);
    return search;
  }

  @Override
  public List<Statistic> statistics() {
    return List.of(requireNonNull(next(List.of())));
  }

  @Override
  protected @Nullable Statistic next(List<Sums> earlier) {
    return search(earlier).next();
  }

  @Override
  protected TaskResult result(List<Sums> all) {
    return TaskResult.of(Map.of());
  }

  @Override
  public TrainingPlan nextPlan() {
    QuantileSearch search = search(sums());
    return plan.withKnots(
        matrix.splines().entrySet().stream()
            .map(one -> knots(search, one.getKey(), one.getValue()))
            .toList());
  }

  private List<Double> knots(QuantileSearch search, int input, Spline spline) {
    String name = Spelling.quote(matrix.inputs().get(input).name());
    List<Double> knots = new ArrayList<>(spline.knots());
    for (int i = 0; i < knots.size(); i++) {
      if (knots.get(i).isNaN()) {
        double quantile = search.quantile(series(input), spline.shares().get(i));
        check(
            !Double.isNaN(quantile),
            name + " has too few values to choose its knots from; give knots and Boundary.knots");
        knots.set(i, BigDecimal.valueOf(quantile).round(DIGITS).doubleValue());
      }
    }
    Spline found = new Spline(knots);
    check(
        found.isOrdered(),
        "%s would have %s, which do not rise; give knots and Boundary.knots that do"
            .formatted(name, found.asArguments()));
    return knots;
  }
}
