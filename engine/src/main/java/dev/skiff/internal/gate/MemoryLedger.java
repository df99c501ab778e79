package dev.skiff.internal.gate;

import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/** A ledger that lasts as long as its process, for tables with no budget and for trials. */
public final class MemoryLedger implements Ledger {
  /** A job's own cost matters only while it can be resumed, so older jobs are forgotten. */
  private static final int MOST_JOBS = 100;

  /**
   * One table's costs.
   *
   * @param jobs those of the latest jobs, by their ids in hexadecimal and with the oldest first
   */
  public record TableAccount(long total, Map<String, Long> jobs) {
    private static final TableAccount EMPTY = new TableAccount(0, Map.of());
  }

  private final Map<String, TableAccount> tables;

  public MemoryLedger() {
    this(Map.of());
  }

  public MemoryLedger(Map<String, TableAccount> earlier) {
    tables = new TreeMap<>(earlier);
  }

  /** The accounts by table, in order of name. */
  public synchronized Map<String, TableAccount> tables() {
    return new TreeMap<>(tables);
  }

  @Override
  public synchronized Spending spending(String table, long job) {
    TableAccount account = tables.getOrDefault(table, TableAccount.EMPTY);
    return new Spending(account.total, account.jobs.getOrDefault(id(job), 0L));
  }

  @Override
  public synchronized Spending charge(
      String table, long job, long cost, Consumer<Spending> approval) {
    Spending before = spending(table, job);
    approval.accept(before);
    Map<String, Long> jobs =
        new LinkedHashMap<>(tables.getOrDefault(table, TableAccount.EMPTY).jobs);
    jobs.remove(id(job));
    jobs.put(id(job), Math.addExact(before.ofJob(), cost));
    if (jobs.size() > MOST_JOBS) {
      jobs.remove(jobs.keySet().iterator().next());
    }
    tables.put(table, new TableAccount(Math.addExact(before.total(), cost), jobs));
    return spending(table, job);
  }

  private static String id(long job) {
    return HexFormat.of().toHexDigits(job);
  }
}
