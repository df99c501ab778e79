package dev.skiff.internal.cli;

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
}
