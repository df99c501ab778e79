package dev.skiff.internal.server;

import dev.skiff.internal.report.History;

/** Is told what a coordinator does. It must not block, and any thread may call {@link #log}. */
public interface Observer {
  Observer SILENT = new Observer() {};

  /** Takes a line for the user, which is free of control characters. */
  default void log(String line) {}

  /**
   * Takes the figures of the running job, about ten times a second.
   *
   * @param awaiting whom the job is waiting for, or empty
   */
  default void progress(History.Row latest, String awaiting) {}
}
