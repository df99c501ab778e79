package dev.skiff.internal.server;

import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.Outcome;
import java.nio.file.Path;

/**
 * Says how to run a job again that stopped short. A method's reason names only the flag to change,
 * because the rest depends on the coordinator: one with a job of its own resumes the folder that it
 * is given, while a standing one starts each submitted job in a new folder.
 */
final class RerunAdvice {
  private RerunAdvice() {}

  /** The outcome, with the advice after its reason if it needs any. */
  static Outcome addedTo(Outcome outcome, Path folder, boolean standing) {
    if (outcome.status() != RunStatus.MAX_ROUNDS && outcome.status() != RunStatus.DIVERGED) {
      return outcome;
    }
    String advice;
    if (standing) {
      advice = "then submit the job again, which starts it afresh";
    } else if (outcome.reason().equals(Monitor.OUT_OF_ROUNDS) && outcome.resumable() != null) {
      advice = "with --out " + folder + ", the run goes on from here";
    } else {
      advice = "a run with other flags needs another --out";
    }
    return outcome.withReason(outcome.reason() + "; " + advice);
  }

  static String afterInterruption(Path folder, boolean standing) {
    return standing
        ? "interrupted; the job resumes when the coordinator starts again"
        : "interrupted; run the same command with --out " + folder + " to resume";
  }

  static String afterFullDisk(Path folder, boolean standing) {
    return standing
        ? "make room, and submit the job again"
        : "make room, and run the same command with --out " + folder + " to resume";
  }
}
