package dev.skiff.internal.data;

import java.util.List;

/**
 * What the model predicts.
 *
 * @param classes none for a regression; for a binary model, the negative and then the positive
 * @param positive the labels that count as positive, all others being negative; if it is empty, a
 *     label must be one of the classes
 * @param positiveShare the share of positive rows over all sites, or 0 if the model does not use it
 * @param offset what is taken from a regression's label before fitting, and added to its intercept
 * @param scale what a network's label is then divided by, and otherwise 1
 */
public record TargetColumn(
    String name,
    List<String> classes,
    List<String> positive,
    double positiveShare,
    double offset,
    double scale) {
  /** The name of the column of zeros that stands in for the label of a job that has none. */
  public static final String NO_LABEL = "(no label)";

  public TargetColumn(
      String name,
      List<String> classes,
      List<String> positive,
      double positiveShare,
      double offset) {
    this(name, classes, positive, positiveShare, offset, 1);
  }

  /** A copy for a model that fits the label as it is. */
  public TargetColumn withoutOffset() {
    return new TargetColumn(name, classes, positive, positiveShare, 0);
  }

  /** The class of a label, given as a {@link Spelling#key}, or -1 if it is none of them. */
  public int classOf(String key) {
    if (!positive.isEmpty() && ColumnNames.keys(positive).contains(key)) {
      return 1;
    }
    int place = new LevelMatcher(classes).placeOf(key);
    return place >= 0 || positive.isEmpty()
        ? place
        : ColumnNames.keys(positive).contains(LevelMatcher.withoutStop(key)) ? 1 : 0;
  }
}
