package dev.skiff.internal.oracle;

import dev.skiff.Dataset;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.UnusableColumns;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.privacy.PrivateRows;

/**
 * A site's data before a job gives it a meaning. One thread at a time calls it. Both methods are
 * called again for each job, and {@code open} again if the plan changes; the earlier oracle is
 * closed first.
 */
public interface Source extends Dataset {
  /** Reads the data as the job's flags ask, and sums it up. */
  SiteProfile describe(DataFlags options);

  /** The operator Fᵢ of the named site under the agreed plan. Follows {@code describe}. */
  Oracle open(TrainingPlan plan, String site);

  /**
   * The named site's rows for a private job, in place of {@code describe} and {@code open}. Each
   * row is read by itself, as {@code RowCoder} reads it.
   *
   * @throws UnusableColumns for a fault that depends on no row. Only its message may leave the
   *     site.
   */
  default PrivateRows openPrivately(DataFlags flags, TrainingPlan plan, String site) {
    throw new UnusableColumns("a private job needs a table, and this worker has none");
  }

  /**
   * Refuses data that private jobs would read wrongly. A worker with a budget asks at its start.
   */
  default void checkForPrivateJobs() {}

  /**
   * A digest of the data as it stands, to which an approval is tied. Any thread may ask for it.
   *
   * @throws BadInputException if this kind of data has none
   */
  default String state() {
    throw new BadInputException(
        "an approval covers the content of a file, and this worker's data is none; export it to a file");
  }

  /** A source of this data that keeps a policy's rules about rows, if it has any rows. */
  default Source under(Policy policy) {
    return this;
  }

  /** A source of this data that computes on a team. A user's own code still gets one thread. */
  default Source on(ThreadTeam team) {
    return this;
  }
}
