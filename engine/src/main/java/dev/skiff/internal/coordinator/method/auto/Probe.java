package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.state.Fields;

/**
 * A point to evaluate, and how roughly it may travel. Errors are deviations of each coordinate.
 *
 * @param target the search's own array, which stays as it is until the search hears the answer
 * @param moveError how far off the point may be; 0 asks for an exact round
 * @param fieldError how far off the answer may be; 0 asks for float64
 */
record Probe(double[] target, double moveError, double fieldError) {
  static Probe exactly(double[] target) {
    return new Probe(target, 0, 0);
  }

  /** Passes the probe's fields through, and returns the probe that they make. */
  Probe persisted(Fields fields) {
    return new Probe(
        fields.vector("target", target),
        fields.number("move_error", moveError),
        fields.number("field_error", fieldError));
  }
}
