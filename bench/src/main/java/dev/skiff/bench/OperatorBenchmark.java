package dev.skiff.bench;

import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.sources.Sources;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/**
 * One evaluation of a site's loss and gradient. {@code python/operators.py} writes the files, runs
 * this, and checks the gradient that is left beside each file against NumPy's.
 */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
@Fork(1)
@Warmup(iterations = 1, time = 1)
@Measurement(iterations = 5, time = 150, timeUnit = TimeUnit.MILLISECONDS)
@SuppressWarnings("NullAway.Init")
public class OperatorBenchmark {
  /** A file whose name starts with its model's. */
  @Param("logistic.csv")
  public String file;

  private Oracle oracle;
  private double[] z;
  private double[] field;

  @Setup
  public void open() {
    Path path = Path.of(file);
    boolean softmax = path.getFileName().toString().startsWith("softmax");
    DataFlags options =
        DataFlags.of(softmax ? ModelType.named("softmax") : ModelType.named("logistic"))
            .with(JobFlags.STANDARDIZE, false);
    Source source = Sources.file(path, null);
    TrainingPlan plan =
        Agreement.reach(options, new TreeMap<>(Map.of("site", source.describe(options))));
    oracle = source.open(plan, "site");
    z = new double[plan.dimension()];
    field = new double[z.length];
    Arrays.setAll(z, j -> Math.sin(j * (j + 1.0)) / 4);
  }

  @Benchmark
  public double evaluate() {
    return oracle.evaluate(z, field);
  }

  @TearDown
  public void close() throws IOException {
    Files.write(
        Path.of(file + ".gradient"), Arrays.stream(field).mapToObj(Double::toString).toList());
    oracle.close();
  }
}
