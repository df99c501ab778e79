package dev.skiff.testing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.sources.Sources;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Small studies, whose sites read real files. */
public final class StudyFiles {
  private StudyFiles() {}

  public static DataFlags inference(String model) {
    return DataFlags.of(Models.find(model).orElseThrow())
        .with(JobFlags.LABEL, "y")
        .with(JobFlags.INFERENCE, true)
        .with(JobFlags.L2, 0.0);
  }

  /**
   * Open results are equal to the bit. Masks round at random, so masked ones agree only to the step
   * at which Newton's method stops.
   */
  public static void assertSameResult(JobSpec job, Object found, Object expected) {
    double error = job.secure() ? 1e-9 : 0;
    assertThat(found)
        .usingRecursiveComparison()
        .withComparatorForType(
            (a, b) -> a.equals(b) || Math.abs(a - b) <= error * Math.max(1, Math.abs(b)) ? 0 : 1,
            Double.class)
        .isEqualTo(expected);
  }

  public static String line(double... cells) {
    return Arrays.stream(cells).mapToObj(Double::toString).collect(Collectors.joining(","));
  }

  /** Deals the rows to the sites a, b and c in turn. */
  public static Map<String, Source> sites(Path folder, String header, List<String> rows) {
    Map<String, Source> sites = new TreeMap<>();
    for (String name : List.of("a", "b", "c")) {
      int place = sites.size();
      Path file = folder.resolve(name + ".csv");
      try {
        Files.write(
            file,
            Stream.concat(
                    Stream.of(header),
                    IntStream.range(0, rows.size()).filter(i -> i % 3 == place).mapToObj(rows::get))
                .toList());
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      sites.put(name, Sources.file(file, null));
    }
    return sites;
  }

  public static JobSpec job(DataFlags flags, boolean secure) {
    JobSpec job = JobSpec.of(flags, "auto", secure ? Map.of("secure", "true") : Map.of(), 3);
    job.check();
    return job;
  }

  public static Outcome fit(
      Path folder, DataFlags flags, boolean secure, String header, List<String> rows) {
    return Simulation.undisturbed(job(flags, secure), sites(folder, header, rows), 1);
  }

  public static Estimates.Estimate term(Outcome outcome, String name) {
    assertThat(outcome.status()).as(outcome.reason()).isEqualTo(RunStatus.CONVERGED);
    return outcome.solution().estimates().terms().stream()
        .filter(term -> term.term().equals(name))
        .findFirst()
        .orElseThrow();
  }

  /** A row of x, u, y and t. The true coefficient of x is 0.5; t is a time, or else noise. */
  public static double[] draw(String model, Random random) {
    double x = random.nextGaussian();
    double u = random.nextDouble();
    double score = 0.5 * x - 0.4 * u;
    double wait = random.nextExponential() / Math.exp(score);
    double censored = 3 * random.nextExponential();
    double y =
        switch (model) {
          case "linear" -> score + random.nextGaussian();
          case "poisson" ->
              DoubleStream.iterate(
                      wait,
                      time -> time < 2,
                      time -> time + random.nextExponential() / Math.exp(score))
                  .count();
          case "cox" -> wait < censored ? 1 : 0;
          case "logistic" -> random.nextDouble() < 1 / (1 + Math.exp(-score)) ? 1 : 0;
          default -> {
            double share = random.nextDouble() * (2 + Math.exp(score));
            yield share < 1 ? 0 : share < 2 ? 2 : 1;
          }
        };
    return new double[] {
      x, u, y, model.equals("cox") ? Math.ceil(100 * Math.min(wait, censored)) : censored
    };
  }

  public static List<String> draw(String model, int rows, Random random) {
    return Stream.generate(() -> line(draw(model, random))).limit(rows).toList();
  }

  /** The flags for drawn rows. */
  public static DataFlags drawn(String model) {
    return inference(model).with(JobFlags.TIME, model.equals("cox") ? "t" : null);
  }
}
