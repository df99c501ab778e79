package dev.skiff.internal.coordinator.method.auto;

/**
 * A point to evaluate, and how precisely. Errors are standard deviations of each coordinate.
 *
 * @param target the search's own array, which stays as it is until the search observes the sample
 * @param moveError the rounding error allowed in the point; 0 asks for an exact round
 * @param uploadError the rounding error allowed in F; 0 asks for float64
 */
record Probe(double[] target, double moveError, double uploadError) {
  static Probe exactly(double[] target) {
    return new Probe(target, 0, 0);
  }
}
