package dev.skiff.internal.data;

/**
 * How a site writes a column's numbers.
 *
 * @param unit the percent or currency sign that goes with them, or an empty string
 * @param ambiguousPoint whether numbers such as 1.234 were read as decimal, with nothing to confirm
 *     it
 */
public record Notation(String unit, boolean ambiguousPoint) {
  public static final Notation PLAIN = new Notation("", false);
}
