package dev.skiff.internal.coordinator.validation;

import dev.skiff.internal.plan.ValidationFlags;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Chooses the penalties that {@code --l2 auto} tries. It walks by factors of ten while the cost
 * falls, and then tries three times more and less than the best.
 *
 * @param costs of each penalty so far, in rising order of the penalties
 */
record PenaltySearch(SortedMap<Double, Double> costs) {
  /**
   * The penalties that may be tried: 1 and 3 times each power of ten. Beyond them, a fit is as good
   * as unpenalised, or as a constant.
   */
  private static final List<Double> GRID =
      IntStream.rangeClosed(-7, 2)
          .boxed()
          .flatMap(power -> Stream.of("1e" + power, "3e" + power))
          .map(Double::valueOf)
          .toList();

  /** Costs that differ by less than this share count as equal, which ends the walk. */
  private static final double PROGRESS = 1e-4;

  /** The places on the grid, from the best one, in the order in which they are tried. */
  private static final List<Integer> NEIGHBOURS = List.of(2, -2, 1, -1);

  /** The penalty with the least cost. Of equal ones, it is the nearest to the first. */
  double best() {
    double least =
        costs.values().stream().filter(Double::isFinite).min(Double::compare).orElse(Double.NaN);
    return costs.entrySet().stream()
        .filter(tried -> tried.getValue() <= least + PROGRESS * Math.abs(least))
        .map(Map.Entry::getKey)
        .min(
            Comparator.comparingDouble(
                penalty -> Math.abs(Math.log(penalty / ValidationFlags.FIRST_PENALTY))))
        .orElse(ValidationFlags.FIRST_PENALTY);
  }

  /** The next penalty to try, if there is one. */
  Optional<Double> next() {
    int best = GRID.indexOf(best());
    return NEIGHBOURS.stream()
        .filter(
            step ->
                costs.size() < ValidationFlags.MOST_PENALTIES
                    && (best % 2 == 0 || Math.abs(step) == 1))
        .map(step -> best + step)
        .filter(place -> place >= 0 && place < GRID.size())
        .map(GRID::get)
        .filter(penalty -> !costs.containsKey(penalty))
        .findFirst();
  }
}
