package dev.skiff.internal.cli;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.v1.JobStatus;

/** The exit statuses of the command line. */
final class ExitStatus {
  static final int DONE = 0;
  static final int FAILED = 1;
  static final int BAD_INPUT = 2;
  static final int STOPPED_SHORT = 3;

  private ExitStatus() {}

  /** The exit status for a job that ended with this status. A failed job throws instead. */
  static int of(String status) {
    return status.equals("converged") || status.equals("finished") ? DONE : STOPPED_SHORT;
  }

  /** Throws why a job or a study has failed, if it has. */
  static void throwIfFailed(JobStatus ended) {
    if (ended.getState().equals(RunStatus.FAILED.key())) {
      throw ended.getBadInput()
          ? new BadInputException(ended.getDetail())
          : new SkiffException(ended.getDetail());
    }
  }
}
