package dev.skiff.internal.client;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.gate.Ledger;
import dev.skiff.internal.gate.MemoryLedger;
import dev.skiff.internal.gate.PrivacyBudget;
import dev.skiff.internal.gate.SiteTable;
import dev.skiff.internal.ledger.LedgerFile;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.policy.Policy;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Makes a worker's tables from its settings, and tells its operator what protects each. */
final class SiteTables {
  private SiteTables() {}

  /** The source, if there is one, serves the jobs with no {@code --dataset}. */
  static Map<String, SiteTable> of(
      @Nullable Source source, ClientSettings settings, ThreadTeam team) {
    Map<String, SiteTable> tables = new TreeMap<>();
    sources(source, settings)
        .forEach(
            (name, own) ->
                tables.put(
                    name,
                    SiteTable.of(
                        settings.threads == 1 ? own : own.on(team), policy(name, settings))));
    return tables;
  }

  private static Map<String, Source> sources(@Nullable Source source, ClientSettings settings) {
    Map<String, Source> sources = new TreeMap<>(settings.datasets);
    if (source != null) {
      sources.put(SiteTable.DEFAULT, source);
    }
    return sources;
  }

  private static @Nullable Policy policy(String table, ClientSettings settings) {
    return settings.datasetPolicies.containsKey(table)
        ? settings.datasetPolicies.get(table)
        : settings.policy;
  }

  /** The ledger of the tables that have a budget; a {@link BadInputException} if it is unfit. */
  static Ledger ledger(@Nullable Source source, ClientSettings settings) {
    Ledger memory = new MemoryLedger();
    boolean hasBudget = !budgets(source, settings, memory).isEmpty();
    check(
        !hasBudget || settings.ledger != null || settings.trial,
        "the policy has a privacy budget, so it needs --ledger FILE; skiff ledger --new FILE makes one");
    check(
        hasBudget || settings.ledger == null,
        "--ledger keeps a privacy budget, and no policy here has one; give --policy private, or a file with privacy-budget");
    return settings.ledger == null ? memory : LedgerFile.open(settings.ledger);
  }

  /** The budgets of the tables whose policies have one. */
  static List<PrivacyBudget> budgets(
      @Nullable Source source, ClientSettings settings, Ledger ledger) {
    List<PrivacyBudget> budgets = new ArrayList<>();
    for (String table : sources(source, settings).keySet()) {
      Policy policy = policy(table, settings);
      if (policy != null && policy.privacy() != null) {
        budgets.add(PrivacyBudget.of(ledger, table, policy));
      }
    }
    return budgets;
  }

  /** Logs each table's policy, and refuses settings under which a table could serve nothing. */
  static void review(@Nullable Source source, ClientSettings settings) {
    settings
        .datasets
        .keySet()
        .forEach(name -> check(Text.isName(name), "a data set needs a name of " + Text.NAME_RULE));
    sources(source, settings)
        .forEach(
            (name, own) -> {
              Policy policy = policy(name, settings);
              String table =
                  name.equals(SiteTable.DEFAULT) ? "" : " the table " + Spelling.quote(name);
              check(
                  policy == null
                      || !policy.requests().approvedOnly()
                      || settings.approvals != null
                      || policy.privacy() != null,
                  "the policy serves only approved studies, so it needs --approvals DIR");
              if (policy != null && policy.privacy() != null) {
                own.checkForPrivateJobs();
              }
              if (settings.approvals != null) {
                var unused = own.state();
              }
              settings.log.accept(
                  policy == null
                      ? "this worker has no policy"
                          + (table.isEmpty() ? "" : " for" + table)
                          + ", so whoever submits jobs can recover its rows; see --policy"
                      : "serving" + table + " under the policy " + policy.name());
              if (policy != null
                  && (policy.masking().authenticated() || !policy.requests().submitters().isEmpty())
                  && settings.tls == null) {
                settings.log.accept(
                    "warning: the policy needs --tls, without which it refuses every job");
              }
            });
  }
}
