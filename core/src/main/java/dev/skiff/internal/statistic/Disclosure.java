package dev.skiff.internal.statistic;

/**
 * What a statistic says that it shows of a site's rows. The site's gate holds it to the rules for
 * that subject.
 *
 * @param point the model at which the rows are evaluated, or empty for none. A policy withholds the
 *     sums of a {@link RowStatistic} where that model singles a row out.
 */
public record Disclosure(DisclosedSubject subject, double[] point) {
  public static final Disclosure UNDECLARED =
      new Disclosure(DisclosedSubject.UNDECLARED, new double[0]);

  /**
   * Counts and sums of single columns over all the job's rows, as in a site's profile. A job may
   * ask for them in only a few forms. A statistic whose arguments choose rows is not one of these,
   * since two of its totals could differ by one row.
   */
  public static final Disclosure COLUMN_TOTALS =
      new Disclosure(DisclosedSubject.COLUMN_TOTALS, new double[0]);

  /**
   * Counts and sums over groups of rows that the coordinator chooses, as the bins and the nodes of
   * trees are.
   */
  public static final Disclosure TREE_SUMS =
      new Disclosure(DisclosedSubject.TREE_SUMS, new double[0]);

  /** The kinds of sum that a policy has rules for. */
  public enum DisclosedSubject {
    UNDECLARED,
    COLUMN_TOTALS,
    DERIVATIVES,
    SCORES,
    TREE_SUMS
  }

  /** The model's loss and its derivatives over all the job's rows, at this point. */
  public static Disclosure derivativesAt(double[] point) {
    return new Disclosure(DisclosedSubject.DERIVATIVES, point);
  }

  /**
   * Nothing but what {@link SiteData#score} gives at this point, which has passed the rules for
   * scores.
   */
  public static Disclosure scoresAt(double[] point) {
    return new Disclosure(DisclosedSubject.SCORES, point);
  }

  /** Whether the rows are evaluated at the point that the site holds. */
  public boolean atOwnPoint() {
    return subject == DisclosedSubject.SCORES && point.length == 0;
  }
}
