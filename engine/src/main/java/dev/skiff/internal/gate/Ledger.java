package dev.skiff.internal.gate;

import java.util.function.Consumer;

/**
 * What private jobs have cost each of a site's tables, in the units of {@link Accounting}. Any
 * thread may call it. A method that cannot read or record throws a {@link SkiffException}.
 */
public interface Ledger {
  /** The costs of all of a table's jobs, and that of one of them. */
  record Spending(long total, long ofJob) {}

  Spending spending(String table, long job);

  /**
   * Adds a cost, and returns the new spending once a crash cannot undo it.
   *
   * @param approval is given the spending so far, and refuses by throwing. No other cost is added
   *     in between.
   */
  Spending charge(String table, long job, long cost, Consumer<Spending> approval);
}
