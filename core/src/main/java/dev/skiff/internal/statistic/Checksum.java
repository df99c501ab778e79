package dev.skiff.internal.statistic;

import dev.skiff.internal.plan.TrainingPlan;

/**
 * The rows of the sites and the sum of their fingerprints, which change if any site's data does.
 */
public record Checksum() implements Statistic {
  @Override
  public String name() {
    return "checksum";
  }

  /** The checksum is in two halves, the low one first, so that each sum is exact in a double. */
  @Override
  public Layout layout(TrainingPlan plan) {
    return Layout.EMPTY.with("rows", NumberKind.INTEGER, 1).with("checksum", NumberKind.INTEGER, 2);
  }

  @Override
  public Disclosure disclosure() {
    return Disclosure.COLUMN_TOTALS;
  }

  @Override
  public void measure(SiteData site, Sums into) {
    long digest = site.profile().fingerprint() + site.profile().selection();
    into.field("rows")[0] = (double) site.profile().rows();
    into.field("checksum")[0] = (double) (digest & 0xFFFF_FFFFL);
    into.field("checksum")[1] = (double) (digest >>> Integer.SIZE);
  }

  public static long rows(Sums total) {
    return (long) total.number("rows");
  }

  public static long fingerprint(Sums total) {
    return (long) total.field("checksum")[0] + ((long) total.field("checksum")[1] << Integer.SIZE);
  }
}
