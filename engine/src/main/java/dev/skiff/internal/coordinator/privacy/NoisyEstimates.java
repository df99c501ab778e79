package dev.skiff.internal.coordinator.privacy;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.internal.coordinator.task.EstimateTables;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.ScoreFunction;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;

/**
 * Turns the end of a private inference into coefficients with standard errors.
 *
 * @param sampling the covariance of the mean gradient over samples of rows, as a packed triangle
 * @param noise the variance that the noise adds to each of its entries
 * @param settled false if the steps ended far from the estimate, which then has no intervals
 */
record NoisyEstimates(
    NoisyFit fit, NoisyMatrix hessian, double[] sampling, double noise, boolean settled) {
  /**
   * An eigenvalue that is lost in the noise counts as this share of the noise's norm, so that a
   * coefficient that depends on it gets a wide interval.
   */
  private static final double LEAST_EIGENVALUE = 0.25;

  /**
   * A coefficient has no interval if more than this share of its variance rests on such guesses.
   */
  private static final double MOST_GUESSED = 0.5;

  /**
   * Noise that makes an interval so many times as wide as sampling alone does is worth a warning.
   */
  private static final double SWAMPED = 3;

  /** Noise that moves the rows' scores further than this makes a linear approximation poor. */
  private static final double CURVED_SCORES = 0.15;

  PrivateStep conclude() {
    TrainingPlan plan = fit.plan();
    // The intercept, whose place is the last, comes first.
    int[] places =
        Arrays.stream(fit.free)
            .map(place -> (place + 1) % (plan.features() + 1))
            .sorted()
            .toArray();
    double[][] slopes = slopes(plan, places);
    double[] inverse = hessian.with(this::inverse);
    double[] guessed = hessian.with(value -> value < hessian.noiseNorm() ? inverse(value) : 0);
    double[][] left =
        Arrays.stream(slopes).map(a -> Triangles.times(inverse, a)).toArray(double[][]::new);
    double[][] right = Arrays.stream(left).map(this::timesVariance).toArray(double[][]::new);
    boolean[] known = new boolean[places.length];
    for (int t = 0; t < known.length; t++) {
      double[] part = Triangles.times(guessed, slopes[t]);
      known[t] =
          settled && VectorMath.dot(part, part) <= MOST_GUESSED * VectorMath.dot(left[t], left[t]);
    }
    double[] covariance =
        Triangles.of(
            places.length,
            (s, t) -> known[s] && known[t] ? VectorMath.dot(left[s], right[t]) : Double.NaN);
    Estimates estimates =
        new Estimates(
            terms(plan, places, covariance),
            Arrays.stream(covariance).boxed().toList(),
            Math.round(fit.analysis.rows()),
            Double.POSITIVE_INFINITY,
            Map.of(),
            fit.analysis.flags.get(JobFlags.ROBUST));
    return fit.analysis.conclude(
        Map.of(),
        EstimateTables.of(estimates),
        new Solution(plan, fit.z, estimates),
        notes(estimates, left));
  }

  /** Noise spreads the eigenvalues, so one that is near the noise's norm is taken for smaller. */
  private double inverse(double value) {
    double norm = hessian.noiseNorm();
    return 1 / Math.max(value - norm * norm / (2 * Math.max(value, norm)), LEAST_EIGENVALUE * norm);
  }

  private double[] timesVariance(double[] vector) {
    double[] product = Triangles.times(sampling, vector);
    VectorMath.add(product, noise, vector);
    return product;
  }

  /** How the coefficient at each place changes with each whitened coordinate. */
  private double[][] slopes(TrainingPlan plan, int[] places) {
    double[][] slopes = new double[places.length][places.length];
    for (int i = 0; i < places.length; i++) {
      double[] unit = new double[places.length];
      unit[i] = 1;
      double[] coefficients = inDataUnits(plan, fit.change(unit));
      for (int t = 0; t < places.length; t++) {
        slopes[t][i] = coefficients[places[t]];
      }
    }
    return slopes;
  }

  /** The intercept, without the plan's offset, and then the features' coefficients. */
  private static double[] inDataUnits(TrainingPlan plan, double[] z) {
    ScoreFunction own =
        new ScoreFunction(plan.scoreFunction(z).rows(), new double[] {z[plan.features()]})
            .inOriginalUnits(plan.schema());
    return DoubleStream.concat(Arrays.stream(own.intercepts()), Arrays.stream(own.rows()[0]))
        .toArray();
  }

  private List<Estimates.Estimate> terms(TrainingPlan plan, int[] places, double[] covariance) {
    double[] values = inDataUnits(plan, fit.z);
    values[0] += plan.schema().target().offset();
    List<String> names = plan.schema().featureNames();
    List<String> groups = plan.schema().featureGroups();
    List<Estimates.Estimate> terms = new ArrayList<>();
    for (int place : places) {
      terms.add(
          new Estimates.Estimate(
              place == 0 ? Estimates.INTERCEPT : names.get(place - 1),
              place == 0 ? "" : groups.get(place - 1),
              values[place],
              Math.sqrt(Triangles.diagonal(covariance, terms.size()))));
    }
    return terms;
  }

  private List<String> notes(Estimates estimates, double[][] left) {
    List<String> lost = new ArrayList<>();
    List<String> wide = new ArrayList<>();
    for (int t = 0; t < left.length; t++) {
      Estimates.Estimate term = estimates.terms().get(t);
      if (Double.isNaN(term.error())) {
        lost.add(term.term());
      } else if (term.error() > SWAMPED * Math.sqrt(Triangles.quadraticForm(sampling, left[t]))) {
        wide.add(term.term());
      }
    }
    List<String> notes = new ArrayList<>(fit.notes());
    notes.add(
        "rows with extreme features are weighted down, so if the model is wrong the estimates differ from an exact job's by more than their errors");
    double scoreNoise = Math.sqrt(left.length * noise / (fit.meanWeight * fit.startVariance));
    if (!fit.model.quadratic() && scoreNoise > CURVED_SCORES) {
      notes.add(
          Text.WARNING
              + "the events are few for so much noise, so the intervals cover the truth less often than 95%; "
              + PrivateAnalysis.REMEDY);
    }
    if (!lost.isEmpty()) {
      notes.add(
          "%sthe noise swamps what the rows say of %s, so those estimates have no intervals and mean nothing; %s"
              .formatted(Text.WARNING, Spelling.quote(lost), PrivateAnalysis.REMEDY));
    }
    if (!wide.isEmpty()) {
      notes.add(
          "%sthe noise swamps the sampling error of %s, and makes those intervals over three times as wide; %s"
              .formatted(Text.WARNING, Spelling.quote(wide), PrivateAnalysis.REMEDY));
    }
    return notes;
  }
}
