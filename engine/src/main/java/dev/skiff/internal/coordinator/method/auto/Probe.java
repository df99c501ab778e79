package dev.skiff.internal.coordinator.method.auto;

/**
 * A point to evaluate, and how precisely. Errors are standard deviations of each coordinate.
 *
 * @param target the search's own array, which stays as it is until the search observes the sample
 * @param moveError the rounding error allowed in the point; 0 asks for an exact round
 * @param uploadError the rounding error allowed in F
 * @param errorBound the bound that the norm of that error must have, where the sample is likely to
 *     end the run; otherwise infinite
 */
record Probe(double[] target, double moveError, double uploadError, double errorBound) {

  static Probe exactly(double[] target) {
    return new Probe(target, 0, 0, 0);
  }
}
