package dev.skiff.internal.protocol;

import static java.util.Objects.requireNonNull;

import java.util.EnumMap;
import java.util.Map;

/** The values of some named quantities. It does not copy the arrays that it is given. */
public final class Quantities {
  private final Map<Quantity, double[]> values = new EnumMap<>(Quantity.class);

  /** Sets a quantity, and returns this object. */
  public Quantities put(Quantity quantity, double... value) {
    values.put(quantity, value);
    return this;
  }

  public boolean has(Quantity quantity) {
    return values.containsKey(quantity);
  }

  /** A quantity that is present. */
  public double[] vector(Quantity quantity) {
    return requireNonNull(values.get(quantity), quantity::name);
  }

  /** A quantity that is one number, or NaN if it is absent. */
  public double number(Quantity quantity) {
    return has(quantity) ? vector(quantity)[0] : Double.NaN;
  }
}
