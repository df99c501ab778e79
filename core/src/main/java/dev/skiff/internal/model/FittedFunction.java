package dev.skiff.internal.model;

/** A fitted model, as the function that gives a row's scores. */
public interface FittedFunction {
  /** The number of scores. */
  int outputs();

  /**
   * Writes each output's score for a row, of which the first {@code count} entries are given. The
   * others are 0.
   */
  void score(int[] columns, double[] values, int count, double[] scores);
}
