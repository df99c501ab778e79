package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.random.SeededStream;

/** Lets a method tell, even after a restart, whether its cohort is the one that it had. */
public final class Fingerprint {
  private Fingerprint() {}

  /** A hash of the names and row counts. */
  public static long of(Cohort cohort) {
    long hash = 0;
    for (int member = 0; member < cohort.size(); member++) {
      hash = new SeededStream(hash, cohort.rows(member), cohort.names().get(member)).nextLong();
    }
    return hash;
  }
}
