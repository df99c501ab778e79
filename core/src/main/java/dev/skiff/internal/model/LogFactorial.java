package dev.skiff.internal.model;

/** The logarithm of n!, which is that of Γ(n + 1) if n is not whole. */
final class LogFactorial {
  /** From here on, three terms of Stirling's series give log n! to 1e-12. */
  private static final int STIRLING_FROM = 20;

  private LogFactorial() {}

  /** log n! − (n log n − n), which stays small however large n is. */
  static double lessLeadingTerms(double n) {
    if (n == 0) {
      return 0;
    }
    double m = n;
    double logProduct = 0;
    while (m < STIRLING_FROM) {
      logProduct += Math.log(++m);
    }
    double remainder =
        Math.log(2 * Math.PI * m) / 2 + (1 - (1 - 2 / (7 * m * m)) / (30 * m * m)) / (12 * m);
    return remainder - logProduct + ((m * Math.log(m) - m) - (n * Math.log(n) - n));
  }
}
