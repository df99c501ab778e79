package dev.skiff.internal.sources;

import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;

/** Sites that have agreed on a plan, with no network and a plain solver. They are a, b, c... */
public final class Federation implements AutoCloseable {
  public final SortedMap<String, SiteProfile> profiles = new TreeMap<>();
  public final List<Oracle> oracles = new ArrayList<>();
  public final TrainingPlan plan;

  public Federation(DataFlags options, List<Source> sources) {
    for (int i = 0; i < sources.size(); i++) {
      profiles.put(name(i), sources.get(i).describe(options));
    }
    plan = Agreement.reach(options, profiles);
    for (int i = 0; i < sources.size(); i++) {
      oracles.add(sources.get(i).open(plan, name(i)));
    }
  }

  public static Federation of(DataFlags options, Path... files) {
    return new Federation(options, Arrays.stream(files).map(f -> Sources.file(f, null)).toList());
  }

  private static String name(int site) {
    return String.valueOf((char) ('a' + site));
  }

  /** Writes the pooled F(z), and returns the pooled objective. */
  public double evaluate(double[] z, double[] field) {
    double rows = profiles.values().stream().mapToDouble(SiteProfile::rows).sum();
    double[] part = new double[z.length];
    double objective = 0;
    Arrays.fill(field, 0);
    for (int i = 0; i < oracles.size(); i++) {
      double share = profiles.get(name(i)).rows() / rows;
      objective += share * oracles.get(i).evaluate(z, part);
      for (int j = 0; j < z.length; j++) {
        field[j] += share * part[j];
      }
    }
    return objective;
  }

  public double objective(double[] z) {
    return evaluate(z, new double[z.length]);
  }

  /** Newton's method on a Jacobian from finite differences. */
  public double[] solve() {
    int d = plan.dimension();
    double[] z = new double[d];
    double[] field = new double[d];
    double[] moved = new double[d];
    evaluate(z, field);
    double start = norm(field);
    for (int iteration = 0; iteration < 25 && norm(field) > 1e-11 * start; iteration++) {
      DMatrixRMaj jacobian = new DMatrixRMaj(d, d);
      for (int j = 0; j < d; j++) {
        double[] nudged = z.clone();
        double step = 1e-6 * Math.max(1, start);
        nudged[j] += step;
        evaluate(nudged, moved);
        for (int i = 0; i < d; i++) {
          // Softmax intercepts are free up to a constant, so the Jacobian needs a small ridge.
          jacobian.set(i, j, (moved[i] - field[i]) / step + (i == j ? 1e-9 : 0));
        }
      }
      DMatrixRMaj step = new DMatrixRMaj(d, 1);
      CommonOps_DDRM.solve(jacobian, new DMatrixRMaj(field), step);
      Arrays.setAll(z, j -> z[j] - step.get(j));
      evaluate(z, field);
    }
    return z;
  }

  public Scorecard scorecard(double[] z) {
    SortedMap<String, SiteScore> scores = new TreeMap<>();
    for (int i = 0; i < oracles.size(); i++) {
      scores.put(name(i), oracles.get(i).score(z));
    }
    return Scorecard.of(plan, scores);
  }

  public static double norm(double[] vector) {
    return Math.sqrt(Arrays.stream(vector).map(value -> value * value).sum());
  }

  @Override
  public void close() {
    oracles.forEach(Oracle::close);
  }
}
