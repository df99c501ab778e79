package dev.skiff.internal.oracle;

import dev.skiff.Dataset;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;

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

  /** The same data, held to a policy's rules about rows. A source without rows has none to keep. */
  default Source under(Policy policy) {
    return this;
  }

  /**
   * The same data, computed on these threads. A user's own code is called on one thread all the
   * same.
   */
  default Source on(ThreadTeam team) {
    return this;
  }
}
