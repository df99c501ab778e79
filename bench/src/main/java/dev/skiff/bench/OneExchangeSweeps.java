package dev.skiff.bench;

import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.OpenAggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Methods;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.RowExpressions;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.gate.SiteGuards;
import dev.skiff.internal.gate.SitePolicy;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.oracle.Rows.BatchLoss;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.report.Chart;
import dev.skiff.internal.site.Site;
import dev.skiff.v1.Configure;
import dev.skiff.v1.Describe;
import dev.skiff.v1.Instruction;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.function.DoubleFunction;
import java.util.stream.IntStream;

/** Compares the one-exchange methods on a two-dimensional regression, with no network. */
public final class OneExchangeSweeps {
  private static final int RUNS = 1000;
  private static final List<String> METHODS = List.of("average", "lsdsgd", "wlsdsgd");
  private static final TrainingPlan PLAN =
      TrainingPlan.ofRows(
          Models.defaultFor(LabelKind.NUMBER),
          0,
          new FeatureSchema(
              RowFormat.LIBSVM,
              false,
              2,
              List.of(),
              false,
              new TargetColumn("", List.of(), List.of(), 0, 0),
              StudyDesign.NONE,
              RowExpressions.NONE));

  /** The starts fill a 5 × 5 square whose centre is {@code shift} below the optimum. */
  private record Setting(int steps, int sites, int batch, double shift) {}

  private record Sweep(
      String label, boolean logarithmic, DoubleFunction<Setting> setting, double... values) {}

  private static final List<Sweep> SWEEPS =
      List.of(
          new Sweep(
              "steps T",
              false,
              t -> new Setting((int) t, 4, 10, 2.5),
              10,
              20,
              30,
              50,
              75,
              100,
              150),
          new Sweep(
              "sites K", false, k -> new Setting(50, (int) k, 10, 2.5), 2, 3, 4, 5, 8, 16, 32),
          new Sweep(
              "batch B", true, b -> new Setting(50, 4, (int) b, 2.5), 2, 4, 8, 16, 32, 64, 128),
          new Sweep("shift", false, s -> new Setting(50, 4, 10, s), 0, 0.5, 1, 2, 4, 8, 16));

  private OneExchangeSweeps() {}

  /** Writes the charts into the folder that the one argument names, and prints their figures. */
  public static void main(String[] args) throws IOException {
    Files.createDirectories(Path.of(args[0]));
    System.out.println("noise,sweep,value,method,lower,median,upper,greatest,fell_back");
    for (String noise : List.of("0.1", "1")) {
      double[][] rows = Population.draw(Double.parseDouble(noise));
      List<Chart> charts = SWEEPS.stream().map(sweep -> chart(sweep, rows, noise)).toList();
      Files.writeString(
          Path.of(args[0], "one-exchange-noise-" + noise + ".svg"), Chart.svg(charts));
    }
  }

  private static Chart chart(Sweep sweep, double[][] rows, String noise) {
    List<Chart.Series> lines = new ArrayList<>();
    for (String method : METHODS) {
      double[][] quartiles = new double[3][sweep.values.length];
      for (int i = 0; i < sweep.values.length; i++) {
        Setting setting = sweep.setting.apply(sweep.values[i]);
        double[] errors = new double[RUNS];
        int fellBack = 0;
        for (int run = 0; run < RUNS; run++) {
          Monitor monitor = run(method, setting, rows, run);
          double[] z = monitor.best().point();
          errors[run] = Math.hypot(z[0], z[1] - setting.shift);
          fellBack += monitor.notes().isEmpty() ? 0 : 1;
        }
        Arrays.sort(errors);
        for (int q = 0; q < 3; q++) {
          quartiles[q][i] = errors[(q + 1) * RUNS / 4];
        }
        System.out.printf(
            Locale.ROOT,
            "%s,%s,%s,%s,%.3f,%.3f,%.3f,%.3f,%.3f%n",
            noise,
            sweep.label,
            sweep.values[i],
            method,
            quartiles[0][i],
            quartiles[1][i],
            quartiles[2][i],
            errors[RUNS - 1],
            (double) fellBack / RUNS);
      }
      lines.add(new Chart.Series(method, sweep.values, quartiles[1], quartiles[0], quartiles[2]));
    }
    return new Chart(
        "Varying " + sweep.label + ", noise " + noise,
        new Chart.AxisScale(sweep.label, sweep.logarithmic),
        new Chart.AxisScale("distance from the optimum", true),
        lines);
  }

  private static Monitor run(String method, Setting setting, double[][] rows, long seed) {
    Map<String, String> flags =
        Map.of(
            "step",
            "0.01",
            "spread",
            "2.5",
            "batch",
            Integer.toString(setting.batch),
            "local-steps",
            Integer.toString(setting.steps));
    Monitor monitor = new Monitor(2, 1e-6);
    List<String> names = IntStream.range(0, setting.sites).mapToObj("w%02d"::formatted).toList();
    Cohort cohort = new Cohort(names, names.stream().mapToLong(name -> rows.length).toArray());
    Round round =
        Methods.factory(JobSpec.of(DataFlags.of(null), method, flags, names.size()))
            .create(new MethodContext(PLAN, seed, 1, monitor))
            .start(new OpenAggregator(cohort, PLAN, monitor::note));
    for (int member = 0; member < names.size(); member++) {
      Site site =
          new Site(
              names.get(member),
              new Population(rows, setting.shift),
              SiteGuards.of(SitePolicy.NONE),
              (oracle, plan, name, job) -> {
                throw new IllegalStateException("these methods do not gossip");
              });
      site.answer(Instruction.newBuilder().setDescribe(Describe.getDefaultInstance()).build());
      site.answer(
          Instruction.newBuilder()
              .setConfigure(Configure.newBuilder().setPlan(PlanMessages.toProto(PLAN)))
              .build());
      round.accept(member, site.answer(Objects.requireNonNull(round.instruction(member))).build());
    }
    round.finish();
    return monitor;
  }

  /**
   * The loss (y − xᵀw)² with x ~ N((2, −1), [[2, 0.5], [0.5, 1]]). The origin is the centre of the
   * starts, so the optimum is (0, shift).
   *
   * @param sample so many rows (x₁, x₂, noise) that a batch is as good as fresh
   */
  private record Population(double[][] sample, double shift) implements Source, Oracle, Rows {
    static double[][] draw(double noise) {
      Random random = new Random(1);
      double[][] rows = new double[1 << 17][];
      for (int i = 0; i < rows.length; i++) {
        double a = Math.sqrt(2) * random.nextGaussian();
        double b = a / 4 + Math.sqrt(0.875) * random.nextGaussian();
        rows[i] = new double[] {2 + a, b - 1, noise * random.nextGaussian()};
      }
      return rows;
    }

    @Override
    public SiteProfile describe(DataFlags flags) {
      return new SiteProfile.Generated();
    }

    @Override
    public Oracle open(TrainingPlan plan, String site) {
      return this;
    }

    @Override
    public Outcomes outcomes() {
      return new Outcomes(
          Arrays.stream(sample).mapToDouble(row -> row[1] * shift + row[2]).toArray(),
          null,
          1,
          null,
          null);
    }

    /** Only a site's check for divergence asks this, and a few rows are enough for that. */
    @Override
    public double evaluate(double[] z, double[] field) {
      return evaluate(z, IntStream.range(0, 64).toArray(), field).mean();
    }

    @Override
    public BatchLoss evaluate(double[] z, int[] batch, double[] field) {
      Arrays.fill(field, 0);
      double sum = 0;
      double squares = 0;
      for (int i : batch) {
        double[] row = sample[i];
        double miss = row[0] * z[0] + row[1] * (z[1] - shift) - row[2];
        field[0] += 2 * miss * row[0] / batch.length;
        field[1] += 2 * miss * row[1] / batch.length;
        sum += miss * miss;
        squares += miss * miss * miss * miss;
      }
      double mean = sum / batch.length;
      return new BatchLoss(mean, Math.max(0, squares - sum * mean) / (batch.length - 1));
    }

    @Override
    public Rows rows() {
      return this;
    }

    @Override
    public int count() {
      return sample.length;
    }

    @Override
    public int features(int row, int[] columns, double[] values) {
      Arrays.setAll(columns, j -> j);
      System.arraycopy(sample[row], 0, values, 0, 2);
      return 2;
    }
  }
}
