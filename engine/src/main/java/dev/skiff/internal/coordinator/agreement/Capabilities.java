package dev.skiff.internal.coordinator.agreement;

import dev.skiff.internal.data.SiteProfile.Labelled;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.protocol.WorkerCapabilities;
import java.util.Collection;
import java.util.Optional;

/**
 * Says which of a job's flags a worker would ignore. A worker lists the newer flags that it knows.
 * Those of the two releases list none, and show their age only in their first answer.
 */
public final class Capabilities {
  private Capabilities() {}

  /**
   * Why a worker with these capabilities cannot take the job. It is known before any data is read.
   */
  public static Optional<String> lackedBy(Collection<String> listed, DataFlags flags) {
    return flags.changed(JobFlag.FlagAge.LISTED).stream()
        .filter(flag -> !WorkerCapabilities.cover(listed, flag))
        .findFirst()
        .map(Capabilities::tooOldFor);
  }

  /** Why the worker that sent this profile cannot take the job. */
  static Optional<String> lackedBy(Labelled site, DataFlags flags) {
    return flags.changed(JobFlag.FlagAge.SECOND_RELEASE).stream()
        .filter(flag -> site.revision() < 1)
        .findFirst()
        .map(Capabilities::tooOldFor);
  }

  /** Why a worker has failed to begin a secure job, if its message is that of the first release. */
  public static Optional<String> lackedInSecureJob(String failure) {
    return failure.contains("verb") ? Optional.of(tooOldFor(JobFlags.SECURE)) : Optional.empty();
  }

  private static String tooOldFor(JobFlag<?> flag) {
    return "this worker is too old for " + flag + "; upgrade it";
  }
}
