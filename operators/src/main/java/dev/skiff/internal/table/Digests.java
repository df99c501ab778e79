package dev.skiff.internal.table;

/** Digests that tell rows apart. They are not cryptographic. */
public final class Digests {
  /** 2⁶⁴ divided by the golden ratio, which spreads nearby values far apart. */
  private static final long MIXER = 0x9E3779B97F4A7C15L;

  private Digests() {}

  /** The digest of a sequence, given that of all but its last value. */
  public static long mix(long digest, long value) {
    long product = (digest + value) * MIXER;
    return product ^ (product >>> Integer.SIZE);
  }
}
