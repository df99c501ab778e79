package dev.skiff.internal.coordinator.method;

import java.util.Locale;

/** How a run ended. */
public enum RunStatus {
  CONVERGED,
  FINISHED,
  MAX_ROUNDS,
  DIVERGED,
  CANCELLED,
  FAILED;

  /** The name in {@code summary.json}. */
  public String key() {
    return name().toLowerCase(Locale.ROOT);
  }
}
