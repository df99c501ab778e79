package dev.skiff.internal.plan;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.Outcomes;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * The weights that a plan adds to the rows' own. A fold is left out by a weight of 0, so each site
 * keeps its share of the rows, and every method runs as it is.
 *
 * @param classWeights one for each class, or none
 * @param folds into how many the training rows are dealt; or 0 for none. With 1, all the rows are
 *     scored, and none is trained on.
 * @param fold the one whose rows are the validation rows
 */
public record RowWeighting(List<Double> classWeights, int folds, int fold) {
  public static final RowWeighting NONE = new RowWeighting(List.of(), 0, 0);

  /** The most folds. Each takes a fit. */
  public static final int MOST_FOLDS = 100;

  public RowWeighting {
    require(
        folds >= 0
            && folds <= MOST_FOLDS
            && fold >= 0
            && fold < Math.max(1, folds)
            && classWeights.stream().allMatch(weight -> weight > 0 && Double.isFinite(weight)),
        "a plan's fold or a weight of its classes is out of range");
  }

  public RowWeighting withFold(int count, int place) {
    return new RowWeighting(classWeights, count, place);
  }

  /** Whether the plan only scores a model. */
  public boolean scoresOnly() {
    return folds == 1;
  }

  /**
   * The places of the fold's rows. The rows of each class, or all rows if the label is a number,
   * are dealt out in turn, from the fold that the first one's place gives. So the sites do not all
   * put a rare class in the same folds.
   */
  public int[] foldRows(double[] labels, boolean classes) {
    Map<Double, Integer> dealt = new HashMap<>();
    IntStream.Builder rows = IntStream.builder();
    for (int row = 0; row < labels.length && folds > 0; row++) {
      if (dealt.merge(classes ? labels[row] : 0, row, (last, unused) -> last + 1) % folds == fold) {
        rows.add(row);
      }
    }
    return rows.build().toArray();
  }

  /**
   * The outcomes with these weights. Their mean over all sites stays about 1, so the penalty keeps
   * its meaning.
   */
  public Outcomes applyTo(Outcomes given, LabelKind kind) {
    if (equals(NONE)) {
      return given;
    }
    double[] labels = given.labels().clone();
    double[] weights = new double[labels.length];
    Arrays.setAll(
        weights,
        row ->
            given.givenWeight(row)
                * (classWeights.isEmpty() ? 1 : classWeights.get((int) labels[row])));
    for (int row : foldRows(given.labels(), kind != LabelKind.NUMBER)) {
      weights[row] = 0;
      // An event counts among those at its time whatever its weight is.
      labels[row] = kind == LabelKind.EVENT ? 0 : labels[row];
    }
    double trainedShare = folds > 1 ? (folds - 1.0) / folds : 1;
    return new Outcomes(
        labels,
        weights,
        given.meanWeight() * trainedShare,
        given.offsets(),
        given.times(),
        given.strata());
  }
}
