package dev.skiff.internal.sources;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.method.auto.Auto;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.site.Site;
import dev.skiff.testing.Driver;
import dev.skiff.testing.TestModels;
import dev.skiff.v1.Inspect;
import dev.skiff.v1.Inspection;
import dev.skiff.v1.Instruction;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.CommonOps_DDRM;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The default method on generated problems, against direct solutions. */
class AutoOnHardProblemsTest {
  private static final MethodFactory AUTO = Auto.factory(new MethodFlags(Map.of()));
  private static final double L2 = 1e-4;

  enum Trait {
    BADLY_SCALED,
    OFF_CENTRE,
    SEPARABLE,
    COLLINEAR,
    ONE_ROW_SITES,
    ONE_FEATURE,
    ALREADY_OPTIMAL
  }

  /** Rows that end in a 1 for the intercept, and their labels. */
  private record Rows(double[][] x, double[] y) {}

  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource(Trait.class)
  void reachesNewtonsOptimumOnAFewRandomProblems(Trait trait) throws IOException {
    reachesNewtonsOptimum(trait, 7);
  }

  @ParameterizedTest
  @EnumSource(Trait.class)
  @Tag("slow")
  void reachesNewtonsOptimumOnManyRandomProblems(Trait trait) throws IOException {
    reachesNewtonsOptimum(trait, 1);
  }

  private void reachesNewtonsOptimum(Trait trait, int seedStride) throws IOException {
    for (int seed = 0; seed < 400; seed += seedStride) {
      Random random = new Random(100L * seed + trait.name().length());
      ModelType model = seed % 3 == 0 ? TestModels.LINEAR : TestModels.LOGISTIC;
      Rows rows = generate(trait, model, random);
      try (Federation sites = federate(rows, model, L2, 10, seed % 2 == 0)) {
        Driver run = new Driver(AUTO, sites.plan, sites.oracles).costlyRounds(seed >= 300).run(500);
        double best = sites.objective(newton(rows, model, sites));
        // Where F(0) is only rounding error, no relative tolerance can be confirmed.
        assertThat(run.status())
            .as("seed %d", seed)
            .isIn(
                RunStatus.CONVERGED,
                trait == Trait.ALREADY_OPTIMAL ? RunStatus.FINISHED : RunStatus.CONVERGED);
        assertThat(sites.objective(run.solution()))
            .as("seed %d", seed)
            .isCloseTo(best, within(1e-6 * best));
      }
    }
  }

  /** Exact gradients never point along the redundancy, so the run with them ends soon. */
  @ParameterizedTest
  @ValueSource(strings = {"linear", "logistic", "softmax"})
  void roundingCostsFewRoundsOnRedundantColumns(ModelType model) throws IOException {
    Random random = new Random(1);
    Rows rows = gaussian(2000, 150, random);
    for (int r = 0; r < rows.y.length; r++) {
      double[] row = rows.x[r];
      for (int j = 110; j < 150; j++) {
        row[j] = (row[j - 110] - row[j - 60]) / 2;
      }
      double score = row[0] + row[1] - row[70] + 2 * random.nextGaussian();
      double level = score > 0 ? 1 : model.equals(TestModels.SOFTMAX) && row[2] > 0 ? 2 : 0;
      rows.y[r] = model.equals(TestModels.LINEAR) ? score : level;
    }
    try (Federation sites = federate(rows, model, L2, 10, false)) {
      MethodFactory plain = Auto.factory(new MethodFlags(Map.of("compressor", "none")));
      Driver exact = new Driver(plain, sites.plan, sites.oracles).run(500);
      Driver rounded = new Driver(AUTO, sites.plan, sites.oracles).run(500);
      assertThat(rounded.status()).isEqualTo(RunStatus.CONVERGED);
      assertThat(rounded.rounds()).isLessThanOrEqualTo(exact.rounds() + 4);
      assertThat(rounded.bytesUp() + rounded.bytesDown())
          .isLessThan((exact.bytesUp() + exact.bytesDown()) / 4);
    }
  }

  /** Columns that follow their neighbours give a few slow steps at first, and then fast ones. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 4})
  void anEasyProblemThatBeginsSlowlyGetsNoHessian(int seed) throws IOException {
    Random random = new Random(seed);
    Rows rows = gaussian(8000, 130, random);
    for (int r = 0; r < rows.y.length; r++) {
      double[] row = rows.x[r];
      double score = 0;
      for (int j = 1; j < 130; j++) {
        row[j] = 0.6 * row[j - 1] + 0.8 * row[j];
        score += Math.sin(seed * j * j) * row[j];
      }
      rows.y[r] = score + 5 * random.nextGaussian() > 0 ? 1 : 0;
    }
    try (Federation sites = federate(rows, TestModels.LOGISTIC, L2, 10, false)) {
      Driver run = new Driver(AUTO, sites.plan, sites.oracles).run(500);
      assertThat(run.status()).isEqualTo(RunStatus.CONVERGED);
      // A round takes each of the ten sites about 130 bytes up, and a Hessian over 3,000.
      assertThat(run.bytesUp()).isLessThan(10L * 180 * run.rounds());
    }
  }

  @Test
  void saysWhenTheResidualProvesNothingOfTheObjective() throws IOException {
    Random random = new Random(2);
    Rows rows = gaussian(60, 200, random);
    Arrays.setAll(rows.y, r -> random.nextGaussian());
    for (double l2 : new double[] {1e-20, L2}) {
      try (Federation sites = federate(rows, TestModels.LINEAR, l2, 4, false)) {
        Driver run = new Driver(AUTO, sites.plan, sites.oracles).run(2000);
        assertThat(run.status()).isEqualTo(RunStatus.CONVERGED);
        assertThat(run.monitor().notes()).hasSize(l2 < L2 ? 1 : 0);
      }
    }
  }

  /** The AUC model has rows and a penalty, but no objective from which to work out a precision. */
  @Test
  void confirmsASaddleOfRowsWithoutAskingForEveryBit() throws IOException {
    for (int seed = 0; seed < 30; seed++) {
      Rows rows = generate(Trait.OFF_CENTRE, TestModels.AUC, new Random(seed));
      Arrays.stream(rows.x).forEach(row -> Arrays.setAll(row, j -> Math.sin(row[j])));
      try (Federation sites = federate(rows, TestModels.AUC, 1e-2, 10, false)) {
        Driver run = new Driver(AUTO, sites.plan, sites.oracles);
        while (run.running()) {
          Instruction asked = run.round().instruction(0);
          assertThat(
                  !asked.hasStep()
                      || asked.getStep().getExact()
                      || asked.getStep().getSpacing() > 0)
              .as("seed %d", seed)
              .isTrue();
          run.step();
        }
        double[] first = new double[sites.plan.dimension()];
        double[] last = first.clone();
        sites.evaluate(first.clone(), first);
        sites.evaluate(run.solution(), last);
        assertThat(run.status()).isEqualTo(RunStatus.CONVERGED);
        assertThat(VectorMath.norm(last)).isLessThanOrEqualTo(1e-6 * VectorMath.norm(first));
      }
    }
  }

  @Test
  void fitsMoreColumnsThanRows() throws IOException {
    Random random = new Random(2);
    Rows rows = gaussian(150, 500, random);
    Arrays.setAll(rows.y, r -> random.nextGaussian());
    try (Federation sites = federate(rows, TestModels.LINEAR, L2, 10, false)) {
      Driver run = new Driver(AUTO, sites.plan, sites.oracles).tolerance(1e-8).run(2000);
      double best = sites.objective(newton(rows, TestModels.LINEAR, sites));
      assertThat(run.status()).isEqualTo(RunStatus.CONVERGED);
      assertThat(sites.objective(run.solution())).isCloseTo(best, within(1e-6 * best));
    }
  }

  @ParameterizedTest
  @CsvSource({"1e-4, 5", "1e-4, 100", "0, 5", "0, 40", "0, 140"})
  void nearlyCollinearColumnsGetTheCoefficientsOfADirectSolve(double l2, int features)
      throws IOException {
    Random random = new Random(features);
    Rows rows = gaussian(1200, features, random);
    for (int r = 0; r < rows.y.length; r++) {
      rows.x[r][1] = rows.x[r][0] + 1e-4 * rows.x[r][1];
      rows.y[r] = 3 * rows.x[r][0] - rows.x[r][2] + 0.1 * random.nextGaussian();
    }
    DMatrixRMaj design = new DMatrixRMaj(rows.y.length + features, features + 1);
    CommonOps_DDRM.insert(new DMatrixRMaj(rows.x), design, 0, 0);
    for (int j = 0; j < features; j++) {
      design.set(rows.y.length + j, j, Math.sqrt(l2 * rows.y.length));
    }
    DMatrixRMaj direct = new DMatrixRMaj(features + 1, 1);
    CommonOps_DDRM.solve(design, new DMatrixRMaj(Arrays.copyOf(rows.y, design.numRows)), direct);
    try (Federation sites = federate(rows, TestModels.LINEAR, l2, 4, false)) {
      assertThat(new Driver(AUTO, sites.plan, sites.oracles).run(100).solution())
          .containsExactly(direct.data, within(1e-5 * VectorMath.norm(direct.data)));
    }
  }

  @ParameterizedTest
  @CsvSource({"1e2, 350, 60000", "1e3, 1000, 180000", "1e4, 3000, 540000"})
  void solvesTheBilinearLevelsWithinBudget(double level, int rounds, int bytesUp) {
    DataFlags options = DataFlags.of(OperatorModel.BILINEAR).with(JobFlags.LEVEL, level);
    try (var sites =
        new Federation(options, Stream.generate(Sources::generated).limit(10).toList())) {
      Driver run = new Driver(AUTO, sites.plan, sites.oracles).run(rounds);
      assertThat(run.status()).isEqualTo(RunStatus.CONVERGED);
      assertThat(run.bytesUp()).isLessThan(bytesUp);
      assertThat(run.solution()).containsExactly(sites.solve(), within(1e-4));
    }
  }

  @ParameterizedTest
  @CsvSource({"linear, 1", "logistic, 1", "logistic, 0.1", "softmax, 1", "softmax, 0.1"})
  void theUploadedHessianMatchesFiniteDifferences(ModelType model, double density)
      throws IOException {
    Random random = new Random(1);
    Rows rows = gaussian(200, 12, random);
    for (int r = 0; r < rows.y.length; r++) {
      rows.y[r] = r % (model.equals(TestModels.SOFTMAX) ? 3 : 2);
      for (int j = 0; j < 12; j++) {
        rows.x[r][j] *= random.nextDouble() < density ? 1 : 0;
      }
    }
    try (Federation site = federate(rows, model, 0.01, 1, false)) {
      int d = site.plan.dimension();
      double[] z = random.doubles(d, -0.5, 0.5).toArray();
      Site worker = Driver.site(site.oracles.get(0), site.plan, "a");
      worker.answer(
          Instruction.newBuilder()
              .setEpoch(Compression.NONE.toEpoch().setPoint(Packing.pack(z)))
              .build());
      double[] packed = new double[Triangles.length(d)];
      double[] diagonal = new double[d];
      hessian(worker, 20).addTo(packed, d, 1);
      hessian(worker, 0).addDiagonalTo(diagonal, 1);
      double[][] lower = Triangles.unpack(packed);
      double[] field = new double[d];
      double[] moved = new double[d];
      site.evaluate(z, field);
      for (int i = 0; i < d; i++) {
        double[] nudged = z.clone();
        nudged[i] += 1e-6;
        site.evaluate(nudged, moved);
        assertThat(diagonal[i] * 1e-6 / (moved[i] - field[i])).isBetween(0.7, 1.42);
        for (int j = 0; j <= i; j++) {
          boolean pinned = model.equals(TestModels.SOFTMAX) && i % 13 == 12 && j % 13 == 12;
          assertThat(lower[i][j] - (pinned ? 0.01 / 3 : 0))
              .isCloseTo((moved[j] - field[j]) / 1e-6, within(1e-5));
        }
      }
    }
  }

  private static PackedHessian hessian(Site worker, int bits) {
    Inspection answer =
        worker
            .answer(
                Instruction.newBuilder()
                    .setInspect(Inspect.newBuilder().setCurvature(true).setBits(bits))
                    .build())
            .getInspection();
    return new PackedHessian(answer.getScales().toByteArray(), answer.getFactor().toByteArray());
  }

  private static Rows gaussian(int count, int features, Random random) {
    double[][] x = new double[count][features + 1];
    for (double[] row : x) {
      Arrays.setAll(row, j -> j == features ? 1 : random.nextGaussian());
    }
    return new Rows(x, new double[count]);
  }

  private static Rows generate(Trait trait, ModelType model, Random random) {
    int features = trait == Trait.ONE_FEATURE ? 1 : 2 + random.nextInt(25);
    int count = trait == Trait.ONE_ROW_SITES ? 10 : 20 * (1 + random.nextInt(25));
    Rows rows = gaussian(count, features, random);
    double[] truth = random.doubles(features + 1, -1, 1).toArray();
    double[] scales = random.doubles(features, -4, 4).map(e -> Math.pow(10, e)).toArray();
    for (int r = 0; r < count; r++) {
      double[] row = rows.x[r];
      double noise = trait == Trait.SEPARABLE ? 0 : random.nextGaussian();
      double score = VectorMath.dot(row, truth) + noise;
      boolean positive = r < 2 ? r == 0 : score > 0;
      rows.y[r] = model.equals(TestModels.LINEAR) ? score : positive ? 1 : 0;
      for (int j = 0; j < features; j++) {
        row[j] =
            switch (trait) {
              case BADLY_SCALED -> row[j] * scales[j];
              case OFF_CENTRE -> row[j] + scales[j] / 10;
              case COLLINEAR -> j % 2 == 0 ? row[j] : row[j - 1] + row[j] * scales[j] * 1e-6;
              case SEPARABLE -> r < 2 ? (positive ? 9 : -9) * truth[j] : row[j];
              default -> row[j];
            };
      }
      if (trait == Trait.ALREADY_OPTIMAL && r % 2 == 1) {
        rows.x[r] = rows.x[r - 1];
        rows.y[r] = (model.equals(TestModels.LINEAR) ? 0 : 1) - rows.y[r - 1];
      }
    }
    return rows;
  }

  private Federation federate(Rows rows, ModelType model, double l2, int sites, boolean byLabel)
      throws IOException {
    List<String> lines = new ArrayList<>();
    for (int r = 0; r < rows.y.length; r++) {
      double[] row = rows.x[r];
      lines.add(
          IntStream.range(0, row.length - 1)
              .filter(j -> row[j] != 0)
              .mapToObj(j -> " " + (j + 1) + ":" + row[j])
              .collect(Collectors.joining("", String.valueOf(rows.y[r]), "")));
    }
    Path file = Files.write(Files.createTempFile(folder, "rows", ".svm"), lines);
    return new Federation(
        DataFlags.of(model).with(JobFlags.L2, l2), Sources.split(file, sites, byLabel, null));
  }

  /** Newton's method with halving, on the pooled rows. */
  private static double[] newton(Rows rows, ModelType model, Federation sites) {
    int d = rows.x[0].length;
    double[] z = new double[d];
    for (int iteration = 0; iteration < 100; iteration++) {
      DMatrixRMaj hessian = new DMatrixRMaj(d, d);
      for (double[] row : rows.x) {
        double p = 1 / (1 + Math.exp(-VectorMath.dot(row, z)));
        double weight = (model.equals(TestModels.LINEAR) ? 1 : p * (1 - p)) / rows.y.length;
        for (int i = 0; i < d * d; i++) {
          hessian.data[i] += weight * row[i / d] * row[i % d];
        }
      }
      for (int j = 0; j < d - 1; j++) {
        hessian.add(j, j, L2);
      }
      DMatrixRMaj gradient = new DMatrixRMaj(d, 1);
      DMatrixRMaj step = new DMatrixRMaj(d, 1);
      double objective = sites.evaluate(z, gradient.data);
      CommonOps_DDRM.solve(hessian, gradient, step);
      if (VectorMath.dot(step.data, gradient.data) <= 1e-11 * objective) {
        return z;
      }
      VectorMath.add(z, -1, step.data);
      for (double back = 0.5; sites.objective(z) > objective && back > 1e-9; back /= 2) {
        VectorMath.add(z, back, step.data);
      }
    }
    throw new AssertionError("Newton's method did not settle");
  }
}
