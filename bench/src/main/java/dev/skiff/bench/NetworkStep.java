package dev.skiff.bench;

import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.oracle.NetworkOracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.sources.Sources;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;

/**
 * Prints the median time of one SGD step of the default network, from drawing the rows to the
 * update.
 */
public final class NetworkStep {
  private NetworkStep() {}

  /** Takes {@code data}, {@code batch}, {@code rate} and the {@code seconds} to measure for. */
  public static void main(String[] arguments) {
    Settings settings = new Settings(arguments);
    DataFlags options = DataFlags.of(NetworkModel.MLP).with(JobFlags.L2, 0.0);
    Source source = Sources.file(Path.of(settings.text("data")), null);
    TrainingPlan plan =
        Agreement.reach(options, new TreeMap<>(Map.of("site", source.describe(options))));
    try (NetworkOracle network = (NetworkOracle) source.open(plan, "site")) {
      // The first turn lets the JIT compile.
      medianMicros(network, settings);
      System.out.println("{\"micros\": " + medianMicros(network, settings) + "}");
    }
  }

  private static double medianMicros(NetworkOracle network, Settings settings) {
    float[] z = network.start(1);
    float[] gradient = new float[z.length];
    float rate = (float) settings.number("rate");
    int[] batch = new int[settings.count("batch")];
    SplittableRandom random = new SplittableRandom(1);
    List<Long> nanos = new ArrayList<>();
    long end = System.nanoTime() + (long) (1e9 * settings.number("seconds"));
    while (System.nanoTime() - end < 0) {
      Arrays.setAll(batch, i -> random.nextInt(network.count()));
      long start = System.nanoTime();
      network.gradient(z, batch, batch.length, gradient);
      for (int i = 0; i < z.length; i++) {
        z[i] -= rate * gradient[i];
      }
      nanos.add(System.nanoTime() - start);
    }
    Collections.sort(nanos);
    return nanos.get(nanos.size() / 2) / 1e3;
  }
}
