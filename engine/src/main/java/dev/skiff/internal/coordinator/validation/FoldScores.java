package dev.skiff.internal.coordinator.validation;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/** How the fits of a cross-validation did, each on the fold that it left out. */
final class FoldScores implements Persistent {
  /** One fit's figures, over all sites. The folds are numbered from 0. */
  record FoldScore(double l2, int fold, long rows, Map<String, Double> figures) {}

  private List<FoldScore> all = new ArrayList<>();

  void add(FoldScore score) {
    all.add(score);
  }

  void addAll(FoldScores earlier) {
    all.addAll(earlier.all);
  }

  /** The penalties that were tried, in rising order. */
  List<Double> penalties() {
    return all.stream().map(FoldScore::l2).distinct().sorted().toList();
  }

  private DoubleStream values(double l2, String figure) {
    return all.stream()
        .filter(score -> score.l2 == l2 && score.figures.containsKey(figure))
        .mapToDouble(score -> score.figures.get(figure));
  }

  /** The plain mean over the folds that have the figure, as scikit-learn takes it, or NaN. */
  double mean(double l2, String figure) {
    return values(l2, figure).average().orElse(Double.NaN);
  }

  /** Whether some fits have a figure and others lack it. */
  boolean isIncomplete(String figure) {
    return all.stream().map(score -> score.figures.containsKey(figure)).distinct().count() > 1;
  }

  /** The sample deviation among the folds. */
  double deviation(double l2, String figure) {
    double mean = mean(l2, figure);
    return Math.sqrt(
        values(l2, figure).map(value -> (value - mean) * (value - mean)).sum()
            / ((double) values(l2, figure).count() - 1));
  }

  List<String> figureNames() {
    return all.stream().flatMap(score -> score.figures.keySet().stream()).distinct().toList();
  }

  /**
   * Every fit for programs. People get each penalty's means if there were several, and otherwise
   * each fold.
   */
  Exhibit exhibit(boolean withPenalty) {
    List<List<String>> data =
        new ArrayList<>(List.of(line(List.of("l2", "fold", "rows"), name -> name)));
    List<List<String>> byFold =
        new ArrayList<>(List.of(line(List.of("fold", "rows"), name -> name)));
    for (FoldScore score : all) {
      String fold = Integer.toString(score.fold + 1);
      String rows = Long.toString(score.rows);
      ToDoubleFunction<String> figure = name -> score.figures.getOrDefault(name, Double.NaN);
      data.add(
          line(
              List.of(withPenalty ? Exhibit.cell(score.l2) : "", fold, rows),
              name -> Exhibit.cell(figure.applyAsDouble(name))));
      byFold.add(line(List.of(fold, rows), name -> shown(figure.applyAsDouble(name))));
    }
    List<List<String>> byPenalty = new ArrayList<>(List.of(line(List.of("l2"), name -> name)));
    penalties()
        .forEach(
            l2 -> byPenalty.add(line(List.of(Text.number(l2, 1)), name -> shown(mean(l2, name)))));
    return penalties().size() > 1
        ? new Exhibit(
            "Cross-validation, as means over the folds", Exhibit.FOLDS, data, byPenalty, List.of())
        : new Exhibit("Cross-validation", Exhibit.FOLDS, data, byFold, List.of());
  }

  private static String shown(double figure) {
    return Text.number(figure, 6);
  }

  private List<String> line(List<String> first, UnaryOperator<String> cellOfFigure) {
    return Stream.concat(first.stream(), figureNames().stream().map(cellOfFigure)).toList();
  }

  @Override
  public void persist(Fields fields) {
    all =
        fields.list(
            "scores",
            all,
            new FoldScore(0, 0, 0, Map.of()),
            (item, score) ->
                new FoldScore(
                    item.number("l2", score.l2),
                    item.count("fold", score.fold),
                    item.integer("rows", score.rows),
                    item.figures("figures", score.figures)));
  }
}
