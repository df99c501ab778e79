package dev.skiff.internal.coordinator.aggregate;

import java.util.BitSet;

/**
 * How the sites' own starts of a network compare.
 *
 * @param norms each tensor's norm, as a weighted mean over the sites
 * @param shared the tensors that are known to be the same at all sites, to the bit. Masks hide
 *     that.
 */
@SuppressWarnings("ArrayRecordComponent") // Nothing changes or compares it.
public record StartSpread(double[] norms, BitSet shared) {}
