package dev.skiff.internal.report;

import java.util.Objects;

/** The release of Skiff, from the manifest of its jar. */
public final class Version {
  private Version() {}

  public static String get() {
    return Objects.requireNonNullElse(
        Version.class.getPackage().getImplementationVersion(), "unpackaged");
  }
}
