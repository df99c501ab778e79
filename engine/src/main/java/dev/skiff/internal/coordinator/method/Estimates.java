package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.state.Fields;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/**
 * What a study reports of a fit.
 *
 * @param covariance of the terms, as a packed lower triangle, with NaN for an aliased one
 * @param freedom the degrees of freedom of Student's t, or infinity if the statistics are normal
 * @param figures the deviances and the model's own measures, by name and in order
 * @param robust whether the errors are those of the HC0 sandwich
 */
public record Estimates(
    List<Estimate> terms,
    List<Double> covariance,
    long rows,
    double freedom,
    Map<String, Double> figures,
    boolean robust) {
  public static final String INTERCEPT = "(intercept)";

  static final Estimates NONE = new Estimates(List.of(), List.of(), 0, 0, Map.of(), false);

  /** The covariance of the terms at two places. */
  public double covariance(int first, int second) {
    return covariance.get(Triangles.length(Math.max(first, second)) + Math.min(first, second));
  }

  /**
   * One coefficient, in the data's units. Both numbers are NaN for an aliased term.
   *
   * @param group the column or the interaction that it is a part of, which for an intercept is an
   *     empty string
   */
  public record Estimate(String term, String group, double value, double error) {
    public boolean aliased() {
      return Double.isNaN(value);
    }
  }

  /** Passes the estimates through a checkpoint's fields. */
  static Estimates persist(Fields fields, Estimates own) {
    return new Estimates(
        fields.list(
            "terms",
            own.terms,
            new Estimate("", "", 0, 0),
            (term, one) ->
                new Estimate(
                    term.text("term", one.term),
                    term.text("group", one.group),
                    term.number("value", one.value),
                    term.number("error", one.error))),
        Arrays.stream(
                fields.anyVector(
                    "covariance", own.covariance.stream().mapToDouble(entry -> entry).toArray()))
            .boxed()
            .toList(),
        fields.integer("rows", own.rows),
        fields.number("freedom", own.freedom),
        fields.figures("figures", own.figures),
        fields.flag("robust", own.robust));
  }
}
