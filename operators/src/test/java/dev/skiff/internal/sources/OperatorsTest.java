package dev.skiff.internal.sources;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.plan.BilinearProblem;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.testing.TestModels;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.ejml.simple.SimpleMatrix;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The operators against their definitions, written out naively. */
class OperatorsTest {
  private static final double L2 = 0.03;
  private static final int ROWS = 1100;

  @TempDir Path folder;
  private final Random random = new Random(1);
  private double[][] x;
  private int[] y;

  @ParameterizedTest
  @CsvSource({
    "logistic, 40, 1, false, false",
    "logistic, 40, 0.1, true, false",
    "logistic, 9, 0.2, false, true",
    "logistic, 1200, 0.01, false, true",
    "linear, 1200, 0.01, true, false",
    "logistic, 9000, 0.004, false, false",
    "softmax, 3000, 0.01, false, true",
    "softmax, 40, 0.7, true, false",
    "softmax, 30, 0.1, true, false",
    "softmax, 12, 0.2, false, true",
    "linear, 40, 0.8, true, false",
    "hinge, 30, 0.1, false, false",
    "auc, 40, 1, false, false",
    "auc, 20, 0.2, true, false",
    "logistic, 14, 0.6, false, true",
    "softmax, 14, 0.6, false, true",
  })
  void theFieldIsTheGradientOfTheDefinition(
      ModelType model, int width, double density, boolean standardize, boolean ones)
      throws IOException {
    Path file = libsvm(width, density, model.equals(TestModels.SOFTMAX) ? 3 : 2, ones);
    if (standardize) {
      standardise();
    }
    DataFlags options =
        DataFlags.of(model).with(JobFlags.L2, L2).with(JobFlags.STANDARDIZE, standardize);
    try (var site = Federation.of(options, file)) {
      Oracle oracle = site.oracles.get(0);
      int d = site.plan.dimension();
      double[] z = random.doubles(d, -0.5, 0.5).toArray();
      double[] field = new double[d];
      int[] all = IntStream.range(0, ROWS).toArray();
      double objective = oracle.evaluate(z, field);
      if (!model.equals(TestModels.AUC)) {
        assertThat(objective).isCloseTo(definition(model, z, all), within(1e-11));
      }
      checkGradient(model, z, all, field);

      int[] batch = {5, 700, 5, 1099};
      Rows.BatchLoss loss = oracle.rows().evaluate(z, batch, field);
      checkGradient(model, z, batch, field);
      if (!model.equals(TestModels.AUC)) {
        double mean = definition(model, z, batch);
        double squares =
            Arrays.stream(batch)
                .mapToDouble(row -> Math.pow(definition(model, z, new int[] {row}) - mean, 2))
                .sum();
        assertThat(loss.mean()).isCloseTo(mean, within(1e-11));
        assertThat(loss.variance()).isCloseTo(squares / 3, within(1e-10));
      }

      int[] columns = new int[width];
      double[] values = new double[width];
      double[] row = new double[width];
      for (int i = oracle.rows().features(700, columns, values) - 1; i >= 0; i--) {
        row[columns[i]] = values[i];
      }
      assertThat(row).containsExactly(x[700], within(1e-12));
      if (!model.equals(TestModels.HINGE)) {
        checkConstants(oracle, d);
      }
    }
  }

  @Test
  void evaluationAllocatesNothingAndRecoversFromOverflow() throws IOException {
    var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    for (double density : new double[] {1, 0.1}) {
      try (var site = Federation.of(DataFlags.of(null), libsvm(30, density, 2, false))) {
        Oracle oracle = site.oracles.get(0);
        double[] z = random.doubles(31, -900, 900).toArray();
        double[] field = new double[31];
        double first = oracle.evaluate(z, field);
        double[] expected = field.clone();
        oracle.evaluate(Arrays.stream(z).map(value -> Double.NaN).toArray(), field);
        long before = threads.getCurrentThreadAllocatedBytes();
        double last = 0;
        for (int i = 0; i < 500; i++) {
          last = oracle.evaluate(z, field);
        }
        assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(500 * 16);
        assertThat(last).isFinite().isEqualTo(first);
        assertThat(field).isEqualTo(expected);
      }
    }
  }

  @Test
  void aucSolvesItsClosedForm() throws IOException {
    Path file = libsvm(6, 0.8, 2, false);
    var sources = Sources.split(file, 3, true, null);
    try (var sites = new Federation(DataFlags.of(TestModels.AUC).with(JobFlags.L2, L2), sources)) {
      int[] counts = {ROWS - Arrays.stream(y).sum(), Arrays.stream(y).sum()};
      SimpleMatrix[] means = {new SimpleMatrix(6, 1), new SimpleMatrix(6, 1)};
      for (int i = 0; i < ROWS; i++) {
        means[y[i]] = means[y[i]].plus(new SimpleMatrix(x[i]).divide(counts[y[i]]));
      }
      SimpleMatrix gap = means[1].minus(means[0]);
      SimpleMatrix spread = gap.mult(gap.transpose());
      for (int i = 0; i < ROWS; i++) {
        SimpleMatrix centred = new SimpleMatrix(x[i]).minus(means[y[i]]);
        spread = spread.plus(centred.mult(centred.transpose()).divide(counts[y[i]]));
      }
      double c = 2.0 * counts[0] * counts[1] / ROWS / ROWS;
      SimpleMatrix w = spread.scale(c).plus(SimpleMatrix.identity(6).scale(L2)).solve(gap.scale(c));
      assertThat(Arrays.copyOf(sites.solve(), 6)).containsExactly(w.getDDRM().data, within(1e-9));
    }
  }

  @Test
  void bilinearHasItsLevelAndItsField() {
    var sources = List.of(Sources.generated(), Sources.generated());
    try (var sites =
        new Federation(DataFlags.of(OperatorModel.BILINEAR).with(JobFlags.LEVEL, 1e3), sources)) {
      BilinearProblem problem = sites.plan.bilinear();
      BilinearProblem.SiteTerms terms = problem.terms("a");
      SimpleMatrix a = new SimpleMatrix(100, 100, true, terms.matrix());
      SimpleMatrix mean = a.plus(new SimpleMatrix(100, 100, true, problem.terms("b").matrix()));
      assertThat(Math.pow(mean.divide(2).svd().getSingleValue(0), 2)).isCloseTo(1e3, within(1e-8));

      double[] z = random.doubles(200).toArray();
      double[] field = new double[200];
      sites.oracles.get(0).evaluate(z, field);
      SimpleMatrix u = new SimpleMatrix(Arrays.copyOf(z, 100));
      SimpleMatrix v = new SimpleMatrix(Arrays.copyOfRange(z, 100, 200));
      SimpleMatrix top = a.mult(v).plus(new SimpleMatrix(terms.a())).plus(u);
      SimpleMatrix bottom = v.minus(a.transpose().mult(u)).minus(new SimpleMatrix(terms.b()));
      assertThat(field).containsExactly(top.concatRows(bottom).getDDRM().data, within(1e-10));
      checkConstants(sites.oracles.get(0), 200);
    }
  }

  @Test
  void affineSitesWeighTheSame() throws IOException {
    Path one = Files.writeString(folder.resolve("one"), "1,2,-4\n-2,1,-2\n");
    Path two = Files.writeString(folder.resolve("two"), "0,1,2\n-1,0,0\n");
    try (var sites = Federation.of(DataFlags.of(OperatorModel.AFFINE), one, two)) {
      // x + 3y = 2 and y - 3x = 2.
      assertThat(sites.solve()).containsExactly(new double[] {-0.4, 0.8}, within(1e-9));
      assertThat(sites.oracles.get(0).constants().cocoercivity()).isCloseTo(5, within(1e-7));
      assertThat(sites.oracles.get(0).constants().monotonicity()).isCloseTo(1, within(1e-7));
      assertThat(sites.oracles.get(1).constants()).as("a rotation is not cocoercive").isNull();
    }
  }

  /** Iterating on ΔF turns it towards the direction in which the bound is tightest. */
  private void checkConstants(Oracle oracle, int d) {
    OperatorBounds constants = oracle.constants();
    double[] origin = new double[d];
    double[] field = new double[d];
    oracle.evaluate(new double[d], origin);
    double[] z = random.doubles(d, -1e-3, 1e-3).toArray();
    for (int i = 0; i < 30; i++) {
      oracle.evaluate(z, field);
      Arrays.setAll(field, j -> field[j] - origin[j]);
      double inner = IntStream.range(0, d).mapToDouble(j -> field[j] * z[j]).sum();
      double size = Federation.norm(field);
      assertThat(size * size).isLessThanOrEqualTo(constants.cocoercivity() * inner);
      Arrays.setAll(z, j -> 1e-3 * field[j] / size);
    }
  }

  private void checkGradient(ModelType model, double[] z, int[] rows, double[] field) {
    int d = z.length;
    for (int j : new int[] {0, 1, d / 3, d / 2, d - 4, d - 3, d - 2, d - 1}) {
      double[] up = z.clone();
      double[] down = z.clone();
      up[j] += 1e-6;
      down[j] -= 1e-6;
      double slope = (definition(model, up, rows) - definition(model, down, rows)) / 2e-6;
      double sign = model.equals(TestModels.AUC) && j == d - 1 ? -1 : 1;
      assertThat(field[j]).as("entry " + j).isCloseTo(sign * slope, within(1e-6));
    }
  }

  private double definition(ModelType model, double[] z, int[] rows) {
    int width = x[0].length;
    int outputs = model.equals(TestModels.SOFTMAX) ? 3 : 1;
    double p = Arrays.stream(y).average().orElseThrow();
    double total = 0;
    for (int i : rows) {
      double[] s = new double[outputs];
      for (int c = 0; c < outputs; c++) {
        s[c] = model.equals(TestModels.AUC) ? 0 : z[c * (width + 1) + width];
        for (int j = 0; j < width; j++) {
          s[c] += z[c * (width + 1) + j] * x[i][j];
        }
      }
      double margin = (2 * y[i] - 1) * s[0];
      double t = z[z.length - 1];
      total +=
          switch (model.flag()) {
            case "logistic" -> Math.log(1 + Math.exp(-margin));
            case "softmax" -> Math.log(Arrays.stream(s).map(Math::exp).sum()) - s[y[i]];
            case "linear" -> Math.pow(s[0] - y[i], 2) / 2;
            case "hinge" -> Math.max(0, 1 - margin);
            default ->
                (1 - p) * Math.pow(s[0] - z[width], 2) * y[i]
                    + p * Math.pow(s[0] - z[width + 1], 2) * (1 - y[i])
                    + 2 * (1 + t) * s[0] * (p * (1 - y[i]) - (1 - p) * y[i])
                    - p * (1 - p) * t * t;
          };
    }
    double squares = 0;
    for (int j = 0; j < outputs * (width + 1); j++) {
      squares += j % (width + 1) < width ? z[j] * z[j] : 0;
    }
    return total / rows.length + L2 / 2 * squares;
  }

  private void standardise() {
    for (int j = 0; j < x[0].length; j++) {
      int column = j;
      double[] values = Arrays.stream(x).mapToDouble(row -> row[column]).toArray();
      double mean = Arrays.stream(values).sum() / ROWS;
      double squares = Arrays.stream(values).map(value -> Math.pow(value - mean, 2)).sum();
      for (double[] row : x) {
        row[j] = squares == 0 ? 0 : (row[j] - mean) / Math.sqrt(squares / ROWS);
      }
    }
  }

  private Path libsvm(int width, double density, int classes, boolean ones) throws IOException {
    x = new double[ROWS][width];
    y = random.ints(ROWS, 0, classes).toArray();
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < ROWS; i++) {
      text.append(y[i]);
      for (int j = 0; j < width; j++) {
        if (random.nextDouble() < density || (i == 0 && j == width - 1)) {
          x[i][j] = ones ? 1 : random.nextGaussian() + j % 4 + y[i] / 2.0;
          text.append(' ').append(j + 1).append(':').append(x[i][j]);
        }
      }
      text.append('\n');
    }
    return Files.writeString(folder.resolve("rows"), text);
  }
}
