package dev.skiff.internal.report;

import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.random.SeededStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * How a schema's features vary, as far as the coordinator knows. Columns are taken as independent,
 * and a category's levels as equally frequent. A feature whose deviation is not known, such as an
 * index of LIBSVM rows that are not standardised, counts per unit.
 */
final class FeatureSpread {
  /**
   * The features of one column or term.
   *
   * @param deviation of each, if they are numbers
   * @param levels the number of levels of which they indicate some, or 0 if they are numbers
   */
  private record FeatureRun(String name, int first, int end, double deviation, int levels) {}

  private final List<FeatureRun> runs = new ArrayList<>();
  private final int features;

  FeatureSpread(FeatureSchema schema) {
    List<String> groups = schema.featureGroups();
    features = groups.size();
    double[] scales = schema.scales();
    Map<String, InputColumn> inputs = new HashMap<>();
    schema.inputs().forEach(input -> inputs.put(input.name(), input));
    for (int first = 0, end = 0; first < features; first = end) {
      String name = groups.get(first);
      while (end < features && groups.get(end).equals(name)) {
        end++;
      }
      InputColumn input = inputs.get(name);
      double deviation =
          input != null && input.isNumeric() && end == first + 1
              ? input.deviation() / scales[first]
              : 1;
      runs.add(
          new FeatureRun(
              name, first, end, deviation, input == null ? 0 : input.allLevels().size()));
    }
  }

  /** A row of such features, with normal numbers. */
  double[] madeUpRow(SeededStream random) {
    double[] row = new double[features];
    for (FeatureRun run : runs) {
      int level = run.levels == 0 ? -1 : random.nextInt(run.levels);
      for (int j = run.first; j < run.end; j++) {
        row[j] = level < 0 ? run.deviation * random.nextGaussian() : j == run.first + level ? 1 : 0;
      }
    }
    return row;
  }

  /** Adds the variance that each column gives a score with these slopes. */
  void addVariances(double[] slopes, Map<String, Double> into) {
    for (FeatureRun run : runs) {
      double sum = Arrays.stream(slopes, run.first, run.end).sum();
      double squares = Arrays.stream(slopes, run.first, run.end).map(slope -> slope * slope).sum();
      double variance =
          run.levels == 0
              ? squares * run.deviation * run.deviation
              : Math.max(0, squares - sum * sum / run.levels) / run.levels;
      into.merge(run.name, variance, Double::sum);
    }
  }
}
