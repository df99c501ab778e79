package dev.skiff.internal.statistic;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.linear.VectorMath;
import java.math.BigDecimal;
import java.nio.DoubleBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.IntFunction;

/** The values of a statistic for some rows, for a site, or for all sites. */
public final class Sums {
  private final Layout layout;
  private final Map<String, double[]> byField = new HashMap<>();

  /** The fields whose values are known more precisely than a double holds them. */
  private final Map<String, BigDecimal[]> exactByField = new HashMap<>();

  /** All zeros. */
  public Sums(Layout layout) {
    this.layout = layout;
    layout.fields().forEach(field -> byField.put(field.name(), new double[field.length()]));
  }

  public Layout layout() {
    return layout;
  }

  /** A field's own array, to be read or added to. */
  public double[] field(String name) {
    return requireNonNull(byField.get(name), name);
  }

  /** The value of a field of length 1. */
  public double number(String name) {
    return field(name)[0];
  }

  /** A value with all the digits that are known of it. It must be finite. */
  public BigDecimal exact(String name, int index) {
    BigDecimal[] exact = exactByField.get(name);
    double value = field(name)[index];
    // The field's array may have been written to since.
    return exact == null || exact[index].doubleValue() != value
        ? new BigDecimal(value)
        : exact[index];
  }

  /**
   * Sets a field to values that a double would round. A masked sum adds them with all their digits.
   */
  public void setExact(String name, IntFunction<BigDecimal> values) {
    BigDecimal[] exact = new BigDecimal[field(name).length];
    Arrays.setAll(exact, values);
    Arrays.setAll(field(name), index -> exact[index].doubleValue());
    exactByField.put(name, exact);
  }

  /** The values of some of the fields, one field after the other. */
  public double[] values(Layout part) {
    DoubleBuffer values = DoubleBuffer.allocate(part.length());
    part.fields().forEach(field -> values.put(field(field.name())));
    return values.array();
  }

  /** Adds to some of the fields, from an array as {@link #values} gives it. */
  public void add(Layout part, double[] values) {
    int at = 0;
    for (Layout.SumField field : part.fields()) {
      double[] own = field(field.name());
      for (int i = 0; i < own.length; i++) {
        own[i] += values[at++];
      }
    }
  }

  /** Takes away every value, so that the sums are not {@link #finite}. */
  public void withhold() {
    byField.values().forEach(values -> Arrays.fill(values, Double.NaN));
  }

  public boolean finite() {
    return byField.values().stream().allMatch(VectorMath::finite);
  }
}
