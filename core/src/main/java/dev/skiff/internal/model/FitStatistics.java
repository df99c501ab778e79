package dev.skiff.internal.model;

import java.io.Serializable;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * How a model does on one set of rows.
 *
 * @param loss the sum of the rows' losses, with no penalty
 * @param correct the rows whose class was predicted
 * @param unknown the rows whose class the model does not have; they are wrong, and have no loss
 * @param auc exact, or NaN unless the model is binary and both classes occur
 * @param histogram of a binary model's scores, in rising order, or empty
 */
public record FitStatistics(
    long rows,
    double loss,
    long correct,
    long unknown,
    double auc,
    List<Bin> histogram,
    Concordance concordance)
    implements Serializable {

  /** The statistics of a model without events. */
  public FitStatistics(
      long rows, double loss, long correct, long unknown, double auc, List<Bin> histogram) {
    this(rows, loss, correct, unknown, auc, histogram, Concordance.NONE);
  }

  /**
   * The pairs of rows whose events can be put in order, and those that the scores order rightly.
   */
  public record Concordance(double pairs, double concordant) implements Serializable {
    public static final Concordance NONE = new Concordance(0, 0);

    Concordance plus(Concordance other) {
      return new Concordance(pairs + other.pairs, concordant + other.concordant);
    }
  }

  /** The score in the middle of a bin. */
  public static double score(int bin) {
    return scoreAt(bin + 0.5);
  }

  /** The score at the lower edge of a bin. */
  public static double leastScore(int bin) {
    return scoreAt(bin);
  }

  private static double scoreAt(double place) {
    return Math.sinh(12 * (place / BINS - 0.5)) / 4;
  }

  /** The name of the AUC among the {@link #figures}. */
  public static final String AUC_FIGURE = "auc";

  /** The number of bins that a histogram may use. */
  public static final int BINS = 4096;

  /** The rows of each class whose scores fall in one bin. */
  public record Bin(int index, long negatives, long positives) implements Serializable {}

  /** The bin of a score. Bins are 0.0007 wide near 0, and 0.3% of the score far from it. */
  public static int bin(double score) {
    double size = 4 * Math.abs(score);
    double asinh = Math.copySign(Math.log(size + Math.sqrt(size * size + 1)), score);
    return (int) Math.max(0, Math.min(BINS - 1, Math.floor((asinh / 12 + 0.5) * BINS)));
  }

  /** The chance that a positive row outscores a negative one, with ties counting half. */
  public static double auc(List<Bin> rising) {
    double negatives = 0;
    double positives = 0;
    double wins = 0;
    for (Bin bin : rising) {
      wins += bin.positives() * (negatives + bin.negatives() / 2.0);
      negatives += (double) bin.negatives();
      positives += (double) bin.positives();
    }
    return wins / (negatives * positives);
  }

  /** The tally of all these rows together. Its AUC comes from the histograms, if all have one. */
  public static FitStatistics pool(List<FitStatistics> tallies) {
    if (tallies.size() == 1) {
      return tallies.get(0);
    }
    SortedMap<Integer, Bin> bins = new TreeMap<>();
    if (tallies.stream().noneMatch(tally -> tally.histogram.isEmpty())) {
      for (FitStatistics tally : tallies) {
        for (Bin bin : tally.histogram) {
          bins.merge(
              bin.index,
              bin,
              (a, b) -> new Bin(a.index, a.negatives + b.negatives, a.positives + b.positives));
        }
      }
    }
    List<Bin> histogram = new ArrayList<>(bins.values());
    return new FitStatistics(
        tallies.stream().mapToLong(FitStatistics::rows).sum(),
        tallies.stream().mapToDouble(FitStatistics::loss).sum(),
        tallies.stream().mapToLong(FitStatistics::correct).sum(),
        tallies.stream().mapToLong(FitStatistics::unknown).sum(),
        auc(histogram),
        histogram,
        tallies.stream()
            .map(FitStatistics::concordance)
            .reduce(Concordance.NONE, Concordance::plus));
  }

  /** The measures of fit that apply to the model and are finite, by name and in order. */
  public Map<String, Double> figures(RowModel model) {
    Map<String, Double> figures = new LinkedHashMap<>();
    if (model.hasObjective()) {
      figures.put("loss", loss / (rows - unknown));
    }
    figures.put("concordance", concordance.concordant / concordance.pairs);
    if (model.label().predictsClasses()) {
      figures.put("accuracy", (double) correct / rows);
      figures.put(AUC_FIGURE, auc);
    }
    if (!histogram.isEmpty()) {
      figures.putAll(RankedScores.ofHistogram(histogram).figures(model));
    }
    figures.putAll(model.ownFigures(rows, loss));
    figures.values().removeIf(value -> !Double.isFinite(value));
    return figures;
  }
}
