package dev.skiff.internal.model;

import java.util.Locale;

/** The problems that have no rows: each site holds or generates an operator. */
public enum OperatorModel implements ModelType {
  /** Fᵢ(z) = Mz + q, from a file that holds [M | q]. */
  AFFINE,
  /** A saddle problem that the sites generate from the seed. */
  BILINEAR,
  /** The operator that a program gives to an embedded worker. */
  CUSTOM;

  @Override
  public String flag() {
    return name().toLowerCase(Locale.ROOT);
  }
}
