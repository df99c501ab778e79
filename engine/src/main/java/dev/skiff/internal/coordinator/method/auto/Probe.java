package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.state.StateReader;
import dev.skiff.internal.state.StateWriter;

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

  void save(StateWriter out) {
    out.vector(target).number(moveError).number(fieldError);
  }

  static Probe load(StateReader in, int dimension) {
    return new Probe(in.vector(dimension), in.number(), in.number());
  }
}
