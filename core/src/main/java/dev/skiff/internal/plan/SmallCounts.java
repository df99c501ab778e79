package dev.skiff.internal.plan;

/**
 * The rule of {@code --min-group}, for counts of the rows of all sites together.
 *
 * @param least the least count above 0 that a result may show
 */
public record SmallCounts(int least) {
  public static SmallCounts of(DataFlags flags) {
    return new SmallCounts(flags.get(JobFlags.MIN_GROUP));
  }

  /** Whether any count can be small. */
  public boolean applies() {
    return least > 1;
  }

  /** A count of 0 describes nobody, so it is not small. */
  public boolean isSmall(double count) {
    return count > 0 && count < least;
  }
}
