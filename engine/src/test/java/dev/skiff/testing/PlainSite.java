package dev.skiff.testing;

import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Methods;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.oracle.Rows.BatchLoss;
import dev.skiff.internal.oracle.SmoothableOracle;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;

/** A linear or hinge model on dense rows, written for plainness. Hinge labels are ±1. */
public record PlainSite(TrainingPlan plan, double[][] x, double[] y)
    implements Oracle, Rows, SmoothableOracle {
  /** Gaussian rows, whose labels follow weights of ±1 and an intercept of 0.5, plus noise. */
  public static PlainSite random(ModelType model, int rows, int features, double noise, double l2) {
    Random random = new Random(rows + features);
    double[][] x = new double[rows][features];
    double[] y = new double[rows];
    for (int i = 0; i < rows; i++) {
      Arrays.setAll(x[i], j -> random.nextGaussian());
      y[i] = score(truth(features), x[i]) + noise * random.nextGaussian();
      y[i] = model.equals(TestModels.HINGE) ? Math.signum(y[i]) : y[i];
    }
    return new PlainSite(TestModels.plan(model, features, l2), x, y);
  }

  public static double[] truth(int features) {
    return IntStream.rangeClosed(0, features)
        .mapToDouble(j -> j == features ? 0.5 : 1 - 2 * (j % 2))
        .toArray();
  }

  /** Sites of unequal size: the first has half of the rows, the next a quarter, and so on. */
  public List<PlainSite> split(int parts) {
    List<PlainSite> sites = new ArrayList<>();
    for (int part = 0, from = 0; part < parts; part++) {
      int to = part == parts - 1 ? y.length : (from + y.length) / 2;
      sites.add(
          new PlainSite(plan, Arrays.copyOfRange(x, from, to), Arrays.copyOfRange(y, from, to)));
      from = to;
    }
    return sites;
  }

  /** A driver for this data at three sites. The command is a method, then flags and values. */
  public Driver drive(String command) {
    return drive(command, plan, split(3));
  }

  public static Driver drive(String command, TrainingPlan plan, List<? extends Oracle> sites) {
    return new Driver(factory(command), plan, sites);
  }

  public static MethodFactory factory(String command) {
    String[] words = command.split(" ", -1);
    Map<String, String> values = new HashMap<>();
    for (int i = 1; i < words.length; i += 2) {
      values.put(words[i].substring(2), words[i + 1]);
    }
    // Here auto stands for what it means on a loss with kinks.
    DataFlags data = DataFlags.of(words[0].equals("auto") ? TestModels.HINGE : null);
    return Methods.factory(JobSpec.of(data, words[0], values, 1));
  }

  private static double score(double[] z, double[] row) {
    double score = z[row.length];
    for (int j = 0; j < row.length; j++) {
      score += z[j] * row[j];
    }
    return score;
  }

  public double objective(double[] z) {
    return evaluate(z, new double[z.length]);
  }

  @Override
  public double evaluate(double[] z, double[] field) {
    return evaluate(z, IntStream.range(0, y.length).toArray(), field).mean();
  }

  @Override
  public BatchLoss evaluate(double[] z, int[] batch, double[] field) {
    double penalty = penalise(z, field);
    double sum = 0;
    double squares = 0;
    for (int i : batch) {
      double score = score(z, x[i]);
      boolean hinge = plan.model().equals(TestModels.HINGE);
      double loss = hinge ? Math.max(0, 1 - y[i] * score) : (score - y[i]) * (score - y[i]) / 2;
      addRow(i, (hinge ? -y[i] * Math.signum(loss) : score - y[i]) / batch.length, field);
      sum += loss;
      squares += loss * loss;
    }
    double spread = Math.max(0, squares - sum * sum / batch.length);
    return new BatchLoss(sum / batch.length + penalty, spread / Math.max(1, batch.length - 1));
  }

  @Override
  public Value evaluateRounded(double[] z, double width, double[] field) {
    double exact = objective(z);
    double support = penalise(z, field);
    double squares = 0;
    for (int i = 0; i < y.length; i++) {
      double shortfall = Math.max(0, 1 - y[i] * score(z, x[i]));
      double alpha = Math.min(1, shortfall / width);
      addRow(i, -y[i] * alpha / y.length, field);
      support += alpha * shortfall / y.length;
      squares += alpha * alpha / y.length;
    }
    return new Value(support - width * squares / 2, support, exact);
  }

  private double penalise(double[] z, double[] field) {
    double penalty = 0;
    for (int j = 0; j < plan.features(); j++) {
      field[j] = plan.l2() * z[j];
      penalty += field[j] * z[j] / 2;
    }
    field[plan.features()] = 0;
    return penalty;
  }

  private void addRow(int row, double slope, double[] field) {
    for (int j = 0; j < plan.features(); j++) {
      field[j] += slope * x[row][j];
    }
    field[plan.features()] += slope;
  }

  @Override
  public Rows rows() {
    return this;
  }

  @Override
  public Outcomes outcomes() {
    return new Outcomes(y, null, 1, null, null);
  }

  @Override
  public int count() {
    return y.length;
  }

  @Override
  public int features(int row, int[] columns, double[] values) {
    Arrays.setAll(columns, j -> j);
    System.arraycopy(x[row], 0, values, 0, plan.features());
    return plan.features();
  }
}
