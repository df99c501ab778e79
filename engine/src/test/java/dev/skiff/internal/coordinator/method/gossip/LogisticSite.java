package dev.skiff.internal.coordinator.method.gossip;

import dev.skiff.internal.oracle.Oracle;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** A naive logistic loss with an unpenalised intercept, at a site that holds only one class. */
record LogisticSite(double[][] table, double label, double l2) implements Oracle {
  static List<LogisticSite> byLabel(long seed, int sites, int features, double l2) {
    Random random = new Random(seed);
    return IntStream.range(0, sites)
        .mapToObj(
            site -> {
              double label = site < sites / 2 ? -1 : 1;
              double[][] rows = new double[12][features + 1];
              for (double[] row : rows) {
                Arrays.setAll(row, j -> (random.nextGaussian() + 0.4 * label) * Math.pow(4, j));
                row[features] = 1;
              }
              return new LogisticSite(rows, label, l2);
            })
        .toList();
  }

  @Override
  public double evaluate(double[] z, double[] field) {
    double loss = 0;
    Arrays.fill(field, 0);
    for (double[] row : table) {
      double margin = 0;
      for (int j = 0; j < z.length; j++) {
        margin += label * row[j] * z[j];
      }
      loss += (Math.max(0, -margin) + Math.log1p(Math.exp(-Math.abs(margin)))) / table.length;
      for (int j = 0; j < z.length; j++) {
        field[j] -= label * row[j] / (1 + Math.exp(margin)) / table.length;
      }
    }
    for (int j = 0; j < z.length - 1; j++) {
      loss += l2 / 2 * z[j] * z[j];
      field[j] += l2 * z[j];
    }
    return loss;
  }
}
