package dev.skiff.internal.coordinator.method;

import java.util.List;
import java.util.Map;

/**
 * What a study reports of a fit.
 *
 * @param freedom the degrees of freedom of Student's t, or infinity if the statistics are normal
 * @param figures the deviances and the model's own measures, by name and in order
 * @param robust whether the errors are those of the HC0 sandwich
 */
public record Estimates(
    List<Estimate> terms, long rows, double freedom, Map<String, Double> figures, boolean robust) {
  public static final String INTERCEPT = "(intercept)";

  /** One coefficient, in the data's units. Both numbers are NaN for an aliased term. */
  public record Estimate(String term, double value, double error) {
    public boolean aliased() {
      return Double.isNaN(value);
    }
  }
}
