package dev.skiff.internal.coordinator.task;

import dev.skiff.internal.data.Spelling;
import java.util.List;

/**
 * A table that a task has worked out. The first row of each list is its header.
 *
 * @param file the name of the CSV file for the data, which is one of {@link #FILES}
 * @param data with every digit, for programs
 * @param shown rounded and arranged for people
 * @param curves those that the report draws above the table, if any
 */
public record Exhibit(
    String title,
    String file,
    List<List<String>> data,
    List<List<String>> shown,
    List<Curve> curves) {
  public static final String TABLE = "table.csv";
  public static final String SURVIVAL = "survival.csv";
  public static final List<String> FILES = List.of(TABLE, SURVIVAL);

  /** A survival curve as the corners of its steps, with its 95% interval. */
  public record Curve(String name, double[] time, double[] survival, double[] low, double[] high) {}

  /** A number as a cell of the data, which is empty if it is not finite. */
  public static String cell(double value) {
    return Double.isFinite(value) ? Spelling.spell(value) : "";
  }
}
