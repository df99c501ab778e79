package dev.skiff.internal.coordinator.trees;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.tree.Forest;
import dev.skiff.internal.tree.Tree;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * With rounding off, each tree is the one that a search of the pooled rows finds by the rules of
 * the manual.
 */
class NaiveTreesTest {
  private static final int DEPTH = 4;
  private static final double STEP = 0.5;
  private static final int KIND = 3;

  @TempDir Path folder;

  private double[][] rows;
  private Forest forest;
  private double[] slopes;
  private double[] curvatures;
  private double dispersion;
  private double rowCurvature;
  private double mostChange;

  /**
   * The sites have enough rows to keep histograms, and to find those of larger children by
   * subtraction.
   */
  @ParameterizedTest
  @CsvSource({"number, false", "two, true"})
  @Tag("slow")
  void soIsEachTreeOfLargerSites(String label, boolean secure) {
    eachTreeIsTheNaiveOne(label, 7500, secure);
  }

  @ParameterizedTest
  @CsvSource({"three, 900, false", "count, 900, true"})
  void eachTreeIsTheNaiveOne(String label, int count, boolean secure) {
    rows = TreeJobs.draw(label, count, 1);
    mostChange = label.equals("number") ? Double.MAX_VALUE : 4;
    List<String> flags =
        new ArrayList<>(
            List.of("compressor", "none", "trees", "2", "depth", "" + DEPTH, "step", "" + STEP));
    flags.addAll(secure ? List.of("secure", "true") : List.of());
    forest =
        TreeJobs.fit(
            TreeJobs.job(TreeJobs.flags(label), flags.toArray(String[]::new)),
            TreeJobs.sites(folder, rows));
    assertThat(forest.trees()).hasSize(2 * forest.outputs());
    for (int t = 0; t < forest.trees().size(); t++) {
      Tree tree = forest.trees().get(t);
      differentiate(
          label, forest.with(forest.trees().subList(0, t - tree.output())), tree.output());
      double[] expected = new double[count];
      grow(IntStream.range(0, count).toArray(), 0, expected);
      assertThat(tree.nodes()).hasSizeGreaterThan(15);
      for (int i = 0; i < count; i++) {
        // A leaf's value has four digits.
        assertThat(tree.value(tree.leafOf(forest.bins(rows[i]))))
            .as("tree %d, row %d", t, i)
            .isCloseTo(expected[i], within(1e-6 + 6e-4 * Math.abs(expected[i])));
      }
    }
  }

  private void differentiate(String label, Forest before, int output) {
    double meanWeight = Stream.of(rows).mapToDouble(row -> row[4]).average().orElseThrow();
    slopes = new double[rows.length];
    curvatures = new double[rows.length];
    double[] sums = new double[3];
    for (int i = 0; i < rows.length; i++) {
      double[] s = TreeJobs.scores(before, rows[i]);
      for (int k = 0; k < s.length; k++) {
        double mean =
            switch (label) {
              case "number" -> s[0];
              case "count" -> Math.exp(s[0]);
              case "two" -> 1 / (1 + Math.exp(-s[0]));
              default -> Math.exp(s[k]) / Arrays.stream(s).map(Math::exp).sum();
            };
        double weight = rows[i][4] / meanWeight;
        double g = weight * (mean - (s.length == 1 ? rows[i][5] : rows[i][5] == k ? 1 : 0));
        double h =
            weight
                * (label.equals("number") ? 1 : label.equals("count") ? mean : mean * (1 - mean));
        VectorMath.add(sums, 1, new double[] {g * g, h, h * h});
        slopes[i] = k == output ? g : slopes[i];
        curvatures[i] = k == output ? h : curvatures[i];
      }
    }
    dispersion = sums[0] / sums[1];
    rowCurvature = sums[2] / sums[1];
  }

  private static double sum(double[] values, int[] node) {
    return Arrays.stream(node).mapToDouble(row -> values[row]).sum();
  }

  private double value(int[] node) {
    return -sum(slopes, node) / (sum(curvatures, node) + 5 * rowCurvature);
  }

  private double fall(int[] node) {
    return -value(node) * sum(slopes, node);
  }

  private void grow(int[] node, int depth, double[] values) {
    double perRow = sum(curvatures, node) / node.length;
    double least = Math.max(9.5 * perRow, 3 * Math.max(perRow, rowCurvature) - perRow / 2);
    double best = depth == 0 ? 0 : dispersion;
    int[][] sides = {};
    for (Map.Entry<IntPredicate, Double> test :
        depth < DEPTH ? tests(node) : List.<Map.Entry<IntPredicate, Double>>of()) {
      int[] left = Arrays.stream(node).filter(test.getKey()).toArray();
      int[] right = Arrays.stream(node).filter(test.getKey().negate()).toArray();
      double gain = fall(left) + fall(right) - fall(node) - test.getValue();
      if (gain > best && Math.min(sum(curvatures, left), sum(curvatures, right)) >= least) {
        best = gain;
        sides = new int[][] {left, right};
      }
    }
    if (sides.length == 0 || Math.min(sides[0].length, sides[1].length) < 3) {
      double value = STEP * Math.max(-mostChange, Math.min(mostChange, value(node)));
      Arrays.stream(node).forEach(row -> values[row] = value);
    } else {
      Stream.of(sides).forEach(side -> grow(side, depth + 1, values));
    }
  }

  /** Every test of a row, with what is taken from its gain. */
  private List<Map.Entry<IntPredicate, Double>> tests(int[] node) {
    List<Map.Entry<IntPredicate, Double>> tests = new ArrayList<>();
    for (int j = 0; j < KIND; j++) {
      int column = j;
      tests.add(Map.entry(row -> Double.isNaN(rows[row][column]), 0.0));
      for (double edge : forest.columns().get(j).edges()) {
        tests.add(Map.entry(row -> rows[row][column] < edge, 0.0));
        if (column == 1) {
          tests.add(Map.entry(row -> rows[row][column] >= edge, 0.0));
        }
      }
    }
    Function<Double, int[]> ofKind =
        kind -> Arrays.stream(node).filter(row -> rows[row][KIND] == kind).toArray();
    List<Double> kinds =
        Arrays.stream(node)
            .mapToObj(row -> rows[row][KIND])
            .distinct()
            .sorted(
                Comparator.comparingDouble(
                    kind -> {
                      int[] own = ofKind.apply(kind);
                      return (sum(slopes, own) + value(node) * sum(curvatures, own))
                          / (sum(curvatures, own) + 20 * rowCurvature);
                    }))
            .toList();
    for (int count = 1; count < kinds.size(); count++) {
      List<Double> first = kinds.subList(0, count);
      tests.add(
          Map.entry(row -> first.contains(rows[row][KIND]), dispersion * (kinds.size() - 2) / 2));
    }
    return tests;
  }
}
