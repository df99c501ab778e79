package dev.skiff.internal.coordinator.run;

/** Why an upload was dropped. */
public enum Rejection {
  /** It answers another round than the awaited one, or answers it again. */
  STALE,
  /** It does not follow the format, or holds a value that is not finite. */
  MALFORMED
}
