package dev.skiff.internal.coordinator.aggregate;

import java.util.List;

/** The workers whose data the problem now covers, in order of name. */
public final class Cohort {
  private final List<String> names;
  private final long[] rows;
  private final long totalRows;

  public Cohort(List<String> names, long[] rows) {
    this.names = List.copyOf(names);
    this.rows = rows.clone();
    long total = 0;
    for (long count : rows) {
      total += count;
    }
    totalRows = total;
  }

  public List<String> names() {
    return names;
  }

  public int size() {
    return rows.length;
  }

  public long rows(int member) {
    return rows[member];
  }

  public long totalRows() {
    return totalRows;
  }

  /**
   * Deals a batch out among the members by systematic sampling. Each share is size · pᵢ rounded up
   * or down, and is exactly that on average over a uniform offset from 0 to 1.
   */
  public int[] deal(int size, double offset) {
    int[] shares = new int[rows.length];
    long rowsSoFar = 0;
    int dealt = 0;
    for (int member = 0; member < shares.length; member++) {
      rowsSoFar += rows[member];
      int due = Math.min(size, (int) (size * ((double) rowsSoFar / (double) totalRows) + offset));
      shares[member] = due - dealt;
      dealt = due;
    }
    return shares;
  }

  /** The member's share of the rows, pᵢ. */
  public double weight(int member) {
    return (double) rows[member] / (double) totalRows;
  }
}
