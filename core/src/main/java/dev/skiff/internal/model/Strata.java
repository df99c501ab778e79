package dev.skiff.internal.model;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;

/** A site's rows as the {@link RiskSets} of each stratum, whose results add up. */
final class Strata {
  /** Some of the site's rows, in rising order. */
  private record Stratum(int[] rows, Outcomes outcomes, RiskSets sets) {}

  private final List<Stratum> strata = new ArrayList<>();

  Strata(Outcomes outcomes, int timePower) {
    Map<Integer, IntStream.Builder> members = new TreeMap<>();
    for (int row = 0; row < outcomes.labels().length; row++) {
      members.computeIfAbsent(outcomes.stratum(row), added -> IntStream.builder()).add(row);
    }
    for (IntStream.Builder member : members.values()) {
      int[] rows = member.build().toArray();
      Outcomes own = outcomes.select(values -> pick(values, rows));
      strata.add(new Stratum(rows, own, new RiskSets(own, timePower)));
    }
  }

  private static double[] pick(double[] values, int[] rows) {
    double[] picked = new double[rows.length];
    Arrays.setAll(picked, i -> values[rows[i]]);
    return picked;
  }

  /** Overwrites the scores with the loss's slopes in them, and returns the loss. */
  double evaluate(double[] scores) {
    double loss = 0;
    for (Stratum stratum : strata) {
      double[] own = pick(scores, stratum.rows);
      loss += stratum.sets.evaluate(own);
      for (int i = 0; i < own.length; i++) {
        scores[stratum.rows[i]] = own[i];
      }
    }
    return loss;
  }

  /** Hands over each stratum with its own part of the rows. */
  void forEach(
      LikelihoodModel.ScoredRows all, BiConsumer<RiskSets, LikelihoodModel.ScoredRows> action) {
    for (Stratum stratum : strata) {
      action.accept(
          stratum.sets,
          new LikelihoodModel.ScoredRows(
              stratum.outcomes,
              pick(all.scores(), stratum.rows),
              pick(all.slopes(), stratum.rows),
              row -> all.features().apply(stratum.rows[row])));
    }
  }

  FitStatistics.Concordance concordance(double[] scores) {
    return strata.stream()
        .map(stratum -> stratum.sets.concordance(pick(scores, stratum.rows)))
        .reduce(FitStatistics.Concordance.NONE, FitStatistics.Concordance::plus);
  }
}
