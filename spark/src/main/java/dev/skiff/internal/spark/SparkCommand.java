package dev.skiff.internal.spark;

import static dev.skiff.internal.BadInputException.check;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.cli.CellFlags;
import dev.skiff.internal.cli.Main;
import dev.skiff.internal.cli.WorkerOptions;
import dev.skiff.internal.client.ClientSettings;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.tls.Tls;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import org.apache.spark.SparkConf;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

/** The worker that {@code spark-submit} starts. */
@Command(
    name = "skiff-spark.jar",
    header = "Serve one site's data from a Spark cluster to a coordinator.",
    customSynopsis =
        "spark-submit skiff-spark.jar --coordinator HOST:PORT --name NAME --data PATH [FLAGS]",
    description =
        "The rows stay on the executors. The driver dials out, and reconnects by itself.%n",
    sortOptions = false)
public final class SparkCommand implements Callable<Integer> {
  @ParentCommand Main main;

  @Option(
      names = "--data",
      paramLabel = "PATH",
      description = "A file or a folder that Spark can read.")
  @Nullable String data;

  @Option(
      names = "--table",
      paramLabel = "NAME",
      description = "Or a table or a view in Spark's catalog.")
  @Nullable String table;

  @Option(
      names = "--format",
      paramLabel = "NAME",
      description =
          "Spark's format for --data. Default: csv, parquet, orc, json or libsvm, from the data.")
  @Nullable String format;

  @Option(
      names = "--option",
      paramLabel = "KEY=VALUE",
      description = "An option of Spark's reader, such as multiLine=true.")
  Map<String, String> options = new LinkedHashMap<>();

  @Mixin CellFlags cells;

  @Mixin WorkerOptions worker;

  /** Runs the command in Spark's driver. */
  public static void main(String[] args) {
    Main.runUnder("spark-submit", SparkCommand.class, args);
  }

  @Override
  public Integer call() throws InterruptedException {
    check((data == null) != (table == null), "give either --data PATH or --table NAME");
    check(format == null || data != null, "--format goes with --data");
    ClientSettings settings = worker.settings(main);
    String site =
        settings.name != null
            ? settings.name
            : Tls.load(requireNonNull(settings.tls)).identity().name();
    ReadOptions reading = cells.options(site, Set.of(site));
    String source = data != null ? data : "table " + table;
    SparkSession spark = SparkFailures.explained(source, this::startSpark);
    try {
      // Data that cannot be read is refused before the worker dials.
      var unused =
          SparkFailures.explained(
              source, () -> new SparkTable(source, read(spark, false), reading));
      return worker.serve(
          main,
          settings,
          new SparkSource(
              source, skipMalformed -> read(spark, skipMalformed), reading, worker.sharedLevels()));
    } finally {
      spark.stop();
    }
  }

  private SparkSession startSpark() {
    SparkConf configuration =
        new SparkConf()
            // Spark would log a screenful for each round.
            .setIfMissing("spark.log.level", "WARN")
            // Without this, Spark 4 refuses most encodings that --option encoding can name.
            .setIfMissing("spark.sql.legacy.javaCharsets", "true");
    if (table != null) {
      configuration.setIfMissing("spark.sql.catalogImplementation", "hive");
    }
    return SparkSession.builder().config(configuration).getOrCreate();
  }

  private Dataset<Row> read(SparkSession spark, boolean skipMalformed) throws IOException {
    if (data != null) {
      Map<String, String> chosen = new LinkedHashMap<>(options);
      if (skipMalformed) {
        chosen.put("mode", "DROPMALFORMED");
      }
      return StoredData.read(spark, data, format, chosen);
    }
    spark.catalog().refreshTable(table);
    return spark.read().options(options).table(table);
  }
}
