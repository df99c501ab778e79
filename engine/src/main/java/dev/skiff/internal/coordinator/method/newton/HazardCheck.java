package dev.skiff.internal.coordinator.method.newton;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.coordinator.task.RunProgress;
import dev.skiff.internal.coordinator.task.Sequence;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.coordinator.task.Task;
import dev.skiff.internal.coordinator.task.TaskContext;
import dev.skiff.internal.coordinator.task.TaskResult;
import dev.skiff.internal.linear.Cholesky;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.statistic.InformationMatrix;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.statistics.distribution.ChiSquaredDistribution;
import org.jspecify.annotations.Nullable;

/**
 * The task of {@code --check-hazards}, which follows the fit of a Cox model. As R's {@code
 * cox.zph(transform = "identity")} does, it gives the score test for adding the product of each
 * term with time, and of all terms at once. The score and the information of those products are the
 * model's own, with each event multiplied by its time or by the square of it.
 */
public final class HazardCheck implements Task {
  private static final int POWERS = 3;

  /**
   * A product of whose information the earlier terms leave less than this share adds nothing to
   * them.
   */
  private static final double NO_INFORMATION = 1e-11;

  private final TrainingPlan plan;
  private final Task fit;
  private final Likelihood likelihood;

  /** For each power of time so far, the total gradient and the total Hessian. */
  private List<double[]> gradients = new ArrayList<>();

  private List<double[]> hessians = new ArrayList<>();
  private Monitor.@Nullable Verdict failure;

  private HazardCheck(TaskContext job, Task fit) {
    plan = job.plan();
    this.fit = fit;
    likelihood = Likelihood.of(plan, requireNonNullElse(job.flags().find(JobFlags.TIME_STEP), 0.0));
  }

  /** The job's fit, and then the check. */
  public static Task afterFit(TaskContext job) {
    Task fit = job.newFit().get();
    return new Sequence(List.of(fit, new HazardCheck(job, fit)));
  }

  private Solution solution() {
    return requireNonNull(fit.result().solution());
  }

  @Override
  public @Nullable Round start(Aggregator sites) {
    if (verdict() != null) {
      return null;
    }
    return likelihood.ask(
        sites,
        new InformationMatrix(solution().point(), new double[0], false),
        gradients.size(),
        new Likelihood.Receiver(
            means -> {
              double weight = (double) sites.totalRows() * plan.schema().design().meanWeight();
              gradients.add(Arrays.stream(means.gradient()).map(mean -> weight * mean).toArray());
              hessians.add(Arrays.stream(means.hessian()).map(mean -> weight * mean).toArray());
              return null;
            },
            culprit -> {
              failure =
                  new Monitor.Verdict(
                      RunStatus.FAILED,
                      "the sums of "
                          + culprit
                          + " for --check-hazards are not finite; check the times, or leave it out");
              return null;
            }));
  }

  /** The job ends as its fit did. */
  @Override
  public Monitor.@Nullable Verdict verdict() {
    return gradients.size() == POWERS ? fit.verdict() : failure;
  }

  @Override
  public RunProgress progress() {
    return fit.progress();
  }

  @Override
  public TaskResult result() {
    if (gradients.size() < POWERS) {
      return TaskResult.of(Map.of());
    }
    // The estimates are those of the features in order, and coordinate 0 is the intercept that the
    // model lacks.
    List<Estimates.Estimate> terms = requireNonNull(solution().estimates()).terms();
    List<Integer> fitted =
        IntStream.rangeClosed(1, terms.size())
            .filter(j -> !terms.get(j - 1).aliased())
            .boxed()
            .toList();
    List<Exhibit.TermTest> tests = new ArrayList<>();
    fitted.stream()
        .collect(
            Collectors.groupingBy(
                j -> terms.get(j - 1).group(), LinkedHashMap::new, Collectors.toList()))
        .forEach((name, tested) -> tests.add(test(name, fitted, tested)));
    Exhibit.TermTest all = test("GLOBAL", fitted, fitted);
    tests.add(all);
    Map<String, Double> figures = new LinkedHashMap<>();
    figures.put("hazards_chisq", all.statistic());
    figures.put("hazards_df", (double) all.freedom());
    figures.put("hazards_p", all.p());
    return TaskResult.of(
        figures,
        Exhibit.ofTests(
            "Tests of proportional hazards", Exhibit.HAZARD_TESTS, "chi-square", tests));
  }

  /** UᵀI⁻¹U, for the fitted coordinates and then the tested ones times time. */
  private Exhibit.TermTest test(String name, List<Integer> fitted, List<Integer> tested) {
    List<Integer> both = Stream.concat(fitted.stream(), tested.stream()).toList();
    IntUnaryOperator power = i -> i < fitted.size() ? 0 : 1;
    double[] information =
        Triangles.of(
            both.size(),
            (i, j) ->
                Triangles.entry(
                    hessians.get(power.applyAsInt(i) + power.applyAsInt(j)),
                    both.get(i),
                    both.get(j)));
    Cholesky factor = Cholesky.ofRank(information, both.size(), NO_INFORMATION);
    double[] score = new double[both.size()];
    Arrays.setAll(score, i -> gradients.get(power.applyAsInt(i))[both.get(i)]);
    factor.forward(score, 0);
    double chiSquare = VectorMath.dot(score, fitted.size(), score, fitted.size(), tested.size());
    int freedom =
        (int) IntStream.range(fitted.size(), both.size()).filter(i -> factor.pivot(i) > 0).count();
    return freedom == 0
        ? new Exhibit.TermTest(name, 0, Double.NaN, Double.NaN)
        : new Exhibit.TermTest(
            name,
            freedom,
            chiSquare,
            ChiSquaredDistribution.of(freedom).survivalProbability(chiSquare));
  }

  @Override
  public void persist(Fields fields) {
    fields.group("likelihood", likelihood);
    gradients = fields.rows("gradients", gradients);
    hessians = fields.rows("hessians", hessians);
  }
}
