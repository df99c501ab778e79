package dev.skiff.internal.coordinator.trees;

import dev.skiff.internal.statistic.LevelSums;
import dev.skiff.internal.tree.ColumnBins;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/**
 * Chooses the bins of one category. Its frequent levels have bins of their own. If it has many
 * others, those whose own mean says more than the mean of all are grouped by it. The rest share bin
 * 0.
 *
 * @param rows of each level
 * @param residuals for each of some outputs, each level's sum; or none
 * @param squares each of those outputs' sum of squared residuals
 */
@SuppressWarnings("ArrayRecordComponent") // Nothing changes or compares it.
record LevelGroups(double[] rows, List<double[]> residuals, double[] squares) {
  /** Each bin of a category is a part of every histogram, so they are few. */
  private static final int MOST_OWN_BINS = LevelSums.FEW_LEVELS;

  /** Finer groups would differ by less than their noise. */
  private static final int GROUPS = 16;

  /** Among many levels, one with fewer rows is too noisy to be split on by itself. */
  private static final double FREQUENT_ROWS = 200;

  /** The levels' means must vary by so many standard errors more than chance makes them. */
  private static final double SURE_ERRORS = 3;

  /** How the means of one output vary: within a level, and from level to level. */
  private record LevelVariances(int output, double within, double between) {}

  BinnedColumn bins(int leastRows) {
    int[] groups = new int[rows.length];
    double least = residuals.isEmpty() ? leastRows : Math.max(leastRows, FREQUENT_ROWS);
    int[] frequent =
        sorted(
            IntStream.range(0, rows.length).filter(level -> rows[level] >= least),
            level -> -rows[level]);
    int own = Math.min(MOST_OWN_BINS, frequent.length);
    for (int i = 0; i < own; i++) {
      groups[frequent[i]] = i + 1;
    }
    IntStream.range(0, residuals.size())
        .mapToObj(this::variances)
        .filter(found -> found.between > 0)
        .max(Comparator.comparingDouble(found -> found.between / found.within))
        .ifPresent(found -> groupByMean(groups, own + 1, found, leastRows));
    return new BinnedColumn(
        ColumnBins.ofGroups(groups), 1, Arrays.stream(groups).anyMatch(bin -> bin == 0));
  }

  /** The estimates of a one-way analysis of variance. */
  private LevelVariances variances(int output) {
    double[] sums = residuals.get(output);
    double all = Arrays.stream(rows).sum();
    double levels = (double) Arrays.stream(rows).filter(count -> count > 0).count();
    double explained =
        IntStream.range(0, rows.length)
            .filter(level -> rows[level] > 0)
            .mapToDouble(level -> sums[level] * sums[level] / rows[level])
            .sum();
    double within = Math.max(Double.MIN_NORMAL, (squares[output] - explained) / (all - levels));
    double excess = explained - levels * within;
    double error = within * Math.sqrt(2 * levels * all / (all - levels));
    return new LevelVariances(output, within, excess > SURE_ERRORS * error ? excess / all : 0);
  }

  /**
   * Trees take a group's mean as it is, so a level belongs in one only if its noise is below the
   * levels' spread.
   */
  private void groupByMean(int[] groups, int firstBin, LevelVariances variances, int leastRows) {
    double[] sums = residuals.get(variances.output);
    double priorRows = variances.within / variances.between;
    int[] levels =
        sorted(
            IntStream.range(0, rows.length)
                .filter(
                    level -> groups[level] == 0 && rows[level] >= Math.max(leastRows, priorRows)),
            level -> sums[level] / (rows[level] + priorRows));
    double total = Arrays.stream(levels).mapToDouble(level -> rows[level]).sum();
    double before = 0;
    for (int level : levels) {
      groups[level] = firstBin + (int) (GROUPS * before / total);
      before += rows[level];
    }
  }

  private static int[] sorted(IntStream levels, IntToDoubleFunction key) {
    return levels
        .boxed()
        .sorted(Comparator.comparingDouble(key::applyAsDouble))
        .mapToInt(level -> level)
        .toArray();
  }
}
