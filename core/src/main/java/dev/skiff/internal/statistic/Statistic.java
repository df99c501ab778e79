package dev.skiff.internal.statistic;

import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;

/**
 * A fixed list of sums over a site's rows, whose total is the plain sum over the sites. Threads,
 * Spark, the open encoding, masks, the policy and the audit log serve it from what it says here.
 *
 * <p>A statistic is a record, whose components are its arguments. They may be of the types {@code
 * boolean}, {@code int}, {@code long}, {@code double}, {@code double[]}, {@code long[]}, {@code
 * String} and {@code List<String>}. A site gets them from the coordinator, so {@link #layout} must
 * check them.
 */
public interface Statistic {
  /** What a request does to the state that a site keeps for later ones. */
  enum SiteState {
    UNUSED,
    /** It sets all of the state. */
    REPLACED,
    /** It builds on the earlier requests, so a site that has lost them cannot answer. */
    CHANGED
  }

  /** The name on the wire and in the audit log, in lower case. */
  String name();

  /**
   * The fields of the sums. They depend on the arguments and the plan alone, and never on the rows.
   *
   * @param plan {@link TrainingPlan#NONE} before the sites have agreed on one
   * @throws MalformedException if the arguments do not fit the plan
   */
  Layout layout(TrainingPlan plan);

  /** Writes one site's part into sums that are all 0. */
  void measure(SiteData site, Sums into);

  default SiteState state() {
    return SiteState.UNUSED;
  }

  /** What the sums show of the rows. A site with a policy refuses a statistic that does not say. */
  default Disclosure disclosure() {
    return Disclosure.UNDECLARED;
  }

  /** Whether a job with these flags may ask for it. The sites of a secure job refuse any other. */
  default boolean followsFrom(DataFlags flags) {
    return true;
  }

  /** A bound on the total of any {@link NumberKind#COUNT}, which sets its width under masks. */
  default long mostCount(long trainingRows) {
    return trainingRows;
  }
}
