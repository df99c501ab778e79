package dev.skiff.internal.cli;

import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The job flags of the methods that draw mini-batches. */
final class SamplingOptions {
  @Option(
      names = "--batch",
      paramLabel = "ROWS",
      description =
          "The rows in a mini-batch: over all sites for sgd (default: 512) and ellipsoid (default:"
              + " all), at each site for fedavg, average, lsdsgd and wlsdsgd (default: 32).")
  @Nullable String batch;

  @Option(
      names = "--local-steps",
      paramLabel = "N",
      description =
          "The SGD steps that a site takes before it uploads, for fedavg (default: 50), average,"
              + " lsdsgd and wlsdsgd (default: automatic).")
  @Nullable String localSteps;

  @Option(
      names = "--spread",
      paramLabel = "NUMBER",
      description =
          "How far from 0 each coefficient may start, for average, lsdsgd and wlsdsgd. Default:"
              + " from the size of the rows.")
  @Nullable String spread;

  @Option(
      names = "--radius",
      paramLabel = "NUMBER",
      description = "The ball that ellipsoid searches. Default: it grows to hold the optimum.")
  @Nullable String radius;

  @Option(
      names = "--epsilon",
      paramLabel = "NUMBER",
      description =
          "How near the least objective ellipsoid, or auto for a loss with kinks, must come. Default:"
              + " --tolerance times the objective.")
  @Nullable String epsilon;

  @Option(
      names = "--beta",
      paramLabel = "CHANCE",
      description = "The chance that ellipsoid may miss --epsilon; it sets the batch size.")
  @Nullable String beta;

  @Option(
      names = "--noise",
      paramLabel = "NUMBER",
      description = "With --beta, the noise of one row's gradient. Default: a worst-case bound.")
  @Nullable String noise;

  /** Adds the flags that were given, by name without dashes. */
  void addTo(Map<String, String> flags) {
    flags.compute("batch", (name, absent) -> batch);
    flags.compute("local-steps", (name, absent) -> localSteps);
    flags.compute("spread", (name, absent) -> spread);
    flags.compute("radius", (name, absent) -> radius);
    flags.compute("epsilon", (name, absent) -> epsilon);
    flags.compute("beta", (name, absent) -> beta);
    flags.compute("noise", (name, absent) -> noise);
  }
}
