package dev.skiff.internal.encode;

import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.model.RowLoss;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.ScoreFunction;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Turns the scores of labelled rows into {@link FitStatistics}. Each row must be added once. */
final class FitAccumulator {
  private final TrainingPlan plan;
  private final Outcomes outcomes;
  private final double[] targets;
  private final RowLoss loss;
  private final double[] firstScores;
  private double lossSum;
  private long correct;
  private long unknown;

  FitAccumulator(TrainingPlan plan, Outcomes outcomes) {
    this.outcomes = outcomes;
    this.plan = plan;
    targets = outcomes.labels();
    loss = plan.rowModel().loss(plan.schema().target(), outcomes);
    firstScores = new double[targets.length];
  }

  void add(int index, double[] scores) {
    firstScores[index] = scores[0];
    if (plan.rowModel().label().predictsClasses()) {
      if (targets[index] < 0) {
        unknown++;
        return;
      }
      correct += ScoreFunction.predictedClass(scores) == (int) targets[index] ? 1 : 0;
    }
    if (plan.hasObjective() && !plan.rowModel().couplesRows()) {
      lossSum += loss.apply(index, 1, scores);
    }
  }

  FitStatistics statistics(boolean withHistogram, ThreadTeam team) {
    double auc = Double.NaN;
    List<FitStatistics.Bin> histogram = List.of();
    if (plan.rowModel().label() == LabelKind.TWO_CLASSES) {
      double[][] byClass = new double[2][];
      team.forEach(byClass.length, (target, lane) -> byClass[target] = sortedScores(target));
      double[] negatives = byClass[0];
      double[] positives = byClass[1];
      auc = auc(negatives, positives);
      histogram = withHistogram ? histogram(negatives, positives) : histogram;
    }
    double total =
        plan.rowModel().couplesRows()
            ? loss.apply(0, targets.length, firstScores.clone())
            : lossSum;
    return new FitStatistics(
        targets.length,
        total,
        correct,
        unknown,
        auc,
        histogram,
        plan.rowModel().concordance(outcomes, firstScores));
  }

  private double[] sortedScores(int target) {
    double[] scores = new double[targets.length];
    int count = 0;
    for (int i = 0; i < targets.length; i++) {
      scores[count] = firstScores[i];
      count += targets[i] == target ? 1 : 0;
    }
    double[] ofClass = Arrays.copyOf(scores, count);
    RadixSort.sort(ofClass);
    return ofClass;
  }

  /** The exact AUC of sorted scores, with ties counting half. */
  private static double auc(double[] negatives, double[] positives) {
    double wins = 0;
    int below = 0;
    int notAbove = 0;
    for (double score : positives) {
      while (below < negatives.length && negatives[below] < score) {
        below++;
      }
      while (notAbove < negatives.length && negatives[notAbove] <= score) {
        notAbove++;
      }
      wins += below / 2.0 + notAbove / 2.0;
    }
    return wins / ((double) negatives.length * positives.length);
  }

  private static List<FitStatistics.Bin> histogram(double[] negatives, double[] positives) {
    long[][] counts = new long[2][FitStatistics.BINS];
    Arrays.stream(negatives).forEach(score -> counts[0][FitStatistics.bin(score)]++);
    Arrays.stream(positives).forEach(score -> counts[1][FitStatistics.bin(score)]++);
    List<FitStatistics.Bin> bins = new ArrayList<>();
    for (int bin = 0; bin < FitStatistics.BINS; bin++) {
      if (counts[0][bin] + counts[1][bin] > 0) {
        bins.add(new FitStatistics.Bin(bin, counts[0][bin], counts[1][bin]));
      }
    }
    return List.copyOf(bins);
  }
}
