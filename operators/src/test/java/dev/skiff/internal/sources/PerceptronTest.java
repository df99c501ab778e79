package dev.skiff.internal.sources;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.linear.Floats;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.oracle.NetworkRows;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The native passes against a plain float64 network, and its finite differences. */
class PerceptronTest {
  /** More than one chunk. */
  private static final int ROWS = 600;

  private static final double L2 = 0.01;

  @TempDir Path folder;
  private double[][] x;
  private double[] y;

  /**
   * Each row has three entries, so 5 columns are stored dense and 400 sparse. No classes make a
   * number.
   */
  private Federation open(int columns, int classes, boolean standardize) throws IOException {
    Random random = new Random(columns + classes);
    x = new double[ROWS][columns];
    y = new double[ROWS];
    List<String> lines = new ArrayList<>();
    for (int row = 0; row < ROWS; row++) {
      y[row] = classes == 0 ? 50 + 7 * random.nextGaussian() : random.nextInt(classes);
      StringBuilder line = new StringBuilder().append(y[row]);
      for (int j :
          new TreeSet<>(List.of(row % columns, (row + 1) % columns, random.nextInt(columns)))) {
        x[row][j] = random.nextGaussian();
        line.append(' ').append(j + 1).append(':').append(x[row][j]);
      }
      lines.add(line.toString());
    }
    DataFlags flags =
        DataFlags.of(NetworkModel.MLP)
            .with(JobFlags.HIDDEN, List.of(6, 4))
            .with(JobFlags.L2, L2)
            .with(JobFlags.STANDARDIZE, standardize);
    Federation site = Federation.of(flags, Files.write(folder.resolve("rows.svm"), lines));
    for (int j = 0; j < columns && standardize; j++) {
      int column = j;
      double[] scaled = standardised(Arrays.stream(x).mapToDouble(row -> row[column]).toArray());
      IntStream.range(0, ROWS).forEach(row -> x[row][column] = scaled[row]);
    }
    y = classes == 0 ? standardised(y) : y;
    return site;
  }

  private static double[] standardised(double[] values) {
    double mean = Arrays.stream(values).average().orElseThrow();
    double deviation =
        Math.sqrt(Arrays.stream(values).map(v -> (v - mean) * (v - mean)).average().orElseThrow());
    return Arrays.stream(values).map(v -> (v - mean) / deviation).toArray();
  }

  private double objective(double[] z, int classes, int[] rows, double l2) {
    int[] widths = {x[0].length, 6, 4, classes > 2 ? classes : 1};
    double sum = 0;
    for (int row : rows) {
      double[] values = x[row];
      for (int l = 1, at = 0; l < widths.length; at += (widths[l - 1] + 1) * widths[l], l++) {
        double[] next = new double[widths[l]];
        for (int unit = 0; unit < next.length; unit++) {
          next[unit] = z[at + values.length * next.length + unit];
          for (int j = 0; j < values.length; j++) {
            double weight = z[at + j * next.length + unit];
            next[unit] += values[j] * weight;
            sum += l2 / 2 * weight * weight;
          }
          next[unit] = l < 3 ? Math.max(0, next[unit]) : next[unit];
        }
        values = next;
      }
      sum +=
          switch (classes) {
            case 0 -> Math.pow(values[0] - y[row], 2) / 2;
            case 2 -> Math.log1p(Math.exp((1 - 2 * y[row]) * values[0]));
            default -> Math.log(Arrays.stream(values).map(Math::exp).sum()) - values[(int) y[row]];
          };
    }
    return sum / rows.length;
  }

  @ParameterizedTest
  @CsvSource({
    "5, 0, true",
    "5, 2, false",
    "5, 3, true",
    "400, 0, false",
    "400, 2, true",
    "400, 3, false"
  })
  void theGradientMatchesFiniteDifferences(int columns, int classes, boolean standardize)
      throws IOException {
    try (Federation site = open(columns, classes, standardize)) {
      NetworkRows network = (NetworkRows) site.oracles.get(0);
      Random random = new Random(3);
      float[] z = network.start(1);
      for (int i = 0; i < z.length; i++) {
        z[i] += (float) (0.2 * random.nextGaussian());
      }
      int[] batch = random.ints(550, 0, ROWS).toArray();
      float[] gradient = new float[z.length];
      network.gradient(z, new int[] {1, 2, 3}, 3, gradient);
      double[] point = Floats.widen(z);
      assertThat(network.gradient(z, batch, batch.length, gradient))
          .isCloseTo(objective(point, classes, batch, L2), within(1e-5));
      assertThat(network.fit(z, batch).loss() / batch.length)
          .isCloseTo(objective(point, classes, batch, 0), within(1e-5));
      for (int i = z.length - 1; i >= 0; i -= i > z.length - 100 ? 1 : 97) {
        point[i] = z[i] + 1e-8;
        double above = objective(point, classes, batch, L2);
        point[i] = z[i] - 1e-8;
        double below = objective(point, classes, batch, L2);
        point[i] = z[i];
        assertThat((double) gradient[i])
            .as("parameter %d", i)
            .isCloseTo((above - below) / 2e-8, within(2e-5));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {5, 400})
  void aStepAllocatesNothing(int columns) throws IOException {
    try (Federation site = open(columns, 3, true)) {
      NetworkRows network = (NetworkRows) site.oracles.get(0);
      float[] z = network.start(1);
      float[] gradient = new float[z.length];
      int[] batch = IntStream.range(0, ROWS).toArray();
      var threads = (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
      long least = Long.MAX_VALUE;
      for (int step = 0; step < 20; step++) {
        long before = threads.getCurrentThreadAllocatedBytes();
        network.gradient(z, batch, ROWS, gradient);
        least = Math.min(least, threads.getCurrentThreadAllocatedBytes() - before);
      }
      assertThat(least).isZero();
    }
  }
}
