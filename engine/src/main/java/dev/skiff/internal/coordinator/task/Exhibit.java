package dev.skiff.internal.coordinator.task;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.Spelling;
import java.util.ArrayList;
import java.util.List;

/**
 * A table that a task has worked out. The first row of each list is its header.
 *
 * @param file the name of the CSV file for the data, which is one of {@link #FILES}
 * @param data with every digit, for programs
 * @param shown rounded and arranged for people, or empty if the table is only for programs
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
  public static final String COVARIANCE = "covariance.csv";
  public static final String JOINT_TESTS = "joint_tests.csv";
  public static final String HAZARD_TESTS = "hazard_tests.csv";
  public static final String FOLDS = "folds.csv";

  /**
   * A private job's copy of its codebook. The user's own may lie in the same folder, so its name
   * differs.
   */
  public static final String CODEBOOK = "codebook_used.csv";

  public static final List<String> FILES =
      List.of(TABLE, SURVIVAL, COVARIANCE, JOINT_TESTS, HAZARD_TESTS, FOLDS, CODEBOOK);

  /** Smaller p-values are shown as below this, as R shows them. A file has them in full. */
  private static final double LEAST_SHOWN_P = 2e-16;

  /** A test of one term, with so many degrees of freedom. */
  public record TermTest(String term, int freedom, double statistic, double p) {}

  /** A table of tests, whose statistic people know by this name. */
  public static Exhibit ofTests(String title, String file, String statistic, List<TermTest> tests) {
    List<List<String>> data =
        new ArrayList<>(List.of(List.of("term", "df", "statistic", "p_value")));
    List<List<String>> shown = new ArrayList<>(List.of(List.of("term", "df", statistic, "p")));
    for (TermTest test : tests) {
      data.add(List.of(test.term, cell(test.freedom), cell(test.statistic), cell(test.p)));
      shown.add(
          List.of(test.term, cell(test.freedom), Text.number(test.statistic, 4), shownP(test.p)));
    }
    return new Exhibit(title, file, data, shown, List.of());
  }

  /** A p-value as people read it. */
  public static String shownP(double p) {
    return p < LEAST_SHOWN_P ? "<" + Text.number(LEAST_SHOWN_P, 1) : Text.number(p, 2);
  }

  /** A survival curve as the corners of its steps, with its 95% interval. */
  public record Curve(String name, double[] time, double[] survival, double[] low, double[] high) {}

  /** A number as a cell of the data, which is empty if it is not finite. */
  public static String cell(double value) {
    return Double.isFinite(value) ? Spelling.spell(value) : "";
  }
}
