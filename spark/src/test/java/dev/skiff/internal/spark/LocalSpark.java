package dev.skiff.internal.spark;

import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.spark.SparkDatasets;
import dev.skiff.testing.Simulation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** One Spark for all the tests, and jobs on it. Its serializer is the one that supports less. */
final class LocalSpark {
  static final SparkSession SPARK =
      SparkSession.builder()
          .master("local[2]")
          .config("spark.ui.enabled", "false")
          .config("spark.serializer", "org.apache.spark.serializer.KryoSerializer")
          .config("spark.sql.warehouse.dir", "target/warehouse")
          .getOrCreate();

  private LocalSpark() {}

  static Dataset<Row> read(Path path) throws IOException {
    return StoredData.read(SPARK, path.toString(), null, Map.of());
  }

  static Source site(Dataset<Row> rows, String... sharedLevels) {
    return (Source) SparkDatasets.of(rows, sharedLevels);
  }

  /** The sites are sorted, because their order decides which random numbers each one draws. */
  static Outcome run(
      DataFlags flags, String method, Map<String, String> methodFlags, Map<String, Source> sites) {
    return Simulation.undisturbed(
        JobSpec.of(flags, method, methodFlags, sites.size()).withLimits(1e-8, 2000),
        new TreeMap<>(sites),
        1);
  }

  static Outcome run(DataFlags flags, Source site) {
    return run(flags, "auto", Map.of(), Map.of("a", site));
  }

  /** Invented patients, sorted by ward, so that no partition has all the wards. */
  static Path patients(Path file, int rows, long seed) throws IOException {
    Random random = new Random(seed);
    List<String> lines =
        new ArrayList<>(List.of("age.years,dose,ward,days,visits,stage,cost,died"));
    for (int row = 0; row < rows; row++) {
      double age = 60 + 10 * random.nextGaussian();
      double dose = random.nextDouble();
      int ward = 3 * row / rows;
      double risk = (age - 60) / 10 - dose + ward / 2.0 + random.nextGaussian();
      lines.add(
          Stream.of(
                  age,
                  row % 17 == 0 ? "NA" : dose,
                  List.of("East", "north", "west wing").get(ward),
                  1 + random.nextDouble(),
                  (int) Math.exp(risk / 2),
                  risk < -0.5 ? "low" : risk < 0.7 ? "mid" : "high",
                  1000 + 50 * risk + random.nextGaussian(),
                  row % 23 == 0 ? "" : risk + random.nextGaussian() > 0 ? "yes" : "no")
              .map(String::valueOf)
              .collect(Collectors.joining(",")));
    }
    return Files.write(file, lines);
  }

  /** A job on the first three columns of the {@link #patients}. */
  static DataFlags job(String model, String label) {
    return DataFlags.of(model == null ? null : ModelType.named(model))
        .with(JobFlags.LABEL, label)
        .with(JobFlags.COLUMNS, List.of("age.years", "dose", "ward"));
  }
}
