package dev.skiff.internal.data;

import dev.skiff.internal.Text;
import org.jspecify.annotations.Nullable;

/** Compares one numeric column at a site with the same column elsewhere, by their moments alone. */
public record ColumnDoubts(Moments here, Moments elsewhere) {
  /**
   * Days and weeks differ by 7, and real groups of rows seldom by this much in both mean and
   * spread.
   */
  private static final double SCALE_RATIO = 5;

  /** A column that is mostly 0 varies far more between sites, so it needs this ratio. */
  private static final double SPARSE_SCALE_RATIO = 100;

  /**
   * Means this many deviations apart leave little overlap. Pounds and kilograms are about 3.7
   * apart.
   */
  private static final double SHIFT_DEVIATIONS = 3;

  /** With fewer numbers than this, the moments are mostly chance. */
  private static final int FEWEST_VALUES = 5;

  /**
   * Points that group thousands make numbers a thousand times too small, give or take real
   * differences.
   */
  private static final double LEAST_GROUPING_RATIO = 100;

  /** Shares of missing values that differ by this much suggest a code for them at one site. */
  private static final double MISSING_GAP = 0.3;

  /** Two whole numbers that differ have squares of at least this, unlike tiny measurements. */
  private static final double LEAST_SQUARES_OF_CODES = 0.5;

  private static final double ROUNDING = 1e-9;

  /** What seems wrong, as the end of a sentence about the column, or null. */
  public @Nullable String doubt() {
    if (Math.min(here.count(), elsewhere.count()) < FEWEST_VALUES) {
      return null;
    }
    if (isTwoCodes(here) && isTwoCodes(elsewhere)) {
      double low = Math.floor(here.mean());
      double other = Math.floor(elsewhere.mean());
      return low == other
          ? null
          : "is coded %s/%s, against %s/%s; if these mean the same, use --recode"
              .formatted(
                  Spelling.spell(low),
                  Spelling.spell(low + 1),
                  Spelling.spell(other),
                  Spelling.spell(other + 1));
    }
    String figures =
        "(mean %s and deviation %s, against %s and %s)"
            .formatted(
                Text.number(here.mean(), 3),
                Text.number(here.deviation(), 3),
                Text.number(elsewhere.mean(), 3),
                Text.number(elsewhere.deviation(), 3));
    if (differsInScale()) {
      return "has another scale "
          + figures
          + "; check its unit, its decimal mark, and whether a code stands for missing values";
    }
    double spread = Math.hypot(here.deviation(), elsewhere.deviation()) / Math.sqrt(2);
    boolean indicator =
        (here.deviation() == 0 || elsewhere.deviation() == 0)
            && isZeroOrOne(here)
            && isZeroOrOne(elsewhere);
    return !indicator
            && spread > 0
            && Math.abs(here.mean() - elsewhere.mean()) > SHIFT_DEVIATIONS * spread
        ? "has other values "
            + figures
            + "; check its unit and coding, and whether a code stands for missing values"
        : null;
  }

  /** Whether the numbers' size and their spread both differ widely, in one direction. */
  public boolean differsInScale() {
    double spreads = here.deviation() / elsewhere.deviation();
    double sizes = size(here) / size(elsewhere);
    double least = isSparse(here) || isSparse(elsewhere) ? SPARSE_SCALE_RATIO : SCALE_RATIO;
    return spreads > 0
        && Double.isFinite(spreads)
        && (Math.min(spreads, sizes) >= least || Math.max(spreads, sizes) <= 1 / least);
  }

  /**
   * Whether the numbers here are so small that points read as decimal must have grouped thousands.
   */
  public boolean suggestsGrouping() {
    return size(here) > 0 && size(elsewhere) >= LEAST_GROUPING_RATIO * size(here);
  }

  /** The doubt about two shares of missing values, or null. */
  public static @Nullable String aboutMissing(double here, double elsewhere) {
    return Math.abs(here - elsewhere) > MISSING_GAP
        ? "is missing in %d%% of the rows, against %d%%; if a code stands for that at some site, make it missing in this column with --recode COLUMN:CODE="
            .formatted(Math.round(100 * here), Math.round(100 * elsewhere))
        : null;
  }

  private static double size(Moments moments) {
    return Math.hypot(moments.mean(), moments.deviation());
  }

  /** Whether the mean lies well within the spread, as that of a mostly zero column does. */
  private static boolean isSparse(Moments moments) {
    return 2 * Math.abs(moments.mean()) < moments.deviation();
  }

  /** Whole numbers have the least variance for their mean just when they are two neighbours. */
  private static boolean isTwoCodes(Moments moments) {
    double share = moments.mean() - Math.floor(moments.mean());

    return moments.squares() >= LEAST_SQUARES_OF_CODES - ROUNDING
        && Math.abs(moments.squares() / (double) moments.count() - share * (1 - share)) < ROUNDING;
  }

  private static boolean isZeroOrOne(Moments moments) {
    return moments.mean() >= 0
        && moments.mean() <= 1
        && (moments.squares() == 0 || isTwoCodes(moments));
  }
}
