package dev.skiff.internal.tls;

import java.util.Locale;

/** What the holder of a certificate may do. */
public enum Role {
  WORKER,
  ADMIN,
  ANALYST,
  COORDINATOR;

  /** Whether the holder may submit jobs. */
  public boolean submits() {
    return this == ADMIN || this == ANALYST;
  }

  /** The role as users write it. */
  public String word() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** The organisational unit (OU) that gives a certificate this role. */
  public String marking() {
    return "skiff-" + word();
  }
}
