package dev.skiff.internal.gate;

import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.privacy.Accounting;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One table's budget, with the ledger that holds it to that.
 *
 * @param limit the most that its jobs may cost together
 */
public record PrivacyBudget(Ledger ledger, String table, long limit) {
  /** The limit of a table with no policy. */
  private static final long NO_LIMIT = Long.MAX_VALUE;

  /** What is left is shown with so many digits, and rounded down so that a job can ask for it. */
  private static final MathContext SHOWN = new MathContext(3, RoundingMode.DOWN);

  /** The budget of a table under this policy, which has none to spend unless it says so. */
  public static PrivacyBudget of(Ledger ledger, String table, @Nullable Policy policy) {
    if (policy == null) {
      return new PrivacyBudget(ledger, table, NO_LIMIT);
    }
    Policy.PrivacyRules rules = policy.privacy();
    return new PrivacyBudget(
        ledger,
        table,
        rules == null ? 0 : Accounting.cost(rules.budget(), Accounting.BUDGET_DELTA));
  }

  /** Refuses a job unless the budget covers all that the job may still cost. */
  void requireRoom(Ledger.Spending spent, DataFlags flags) {
    long left = limit - spent.total();
    if (Accounting.cost(flags) - spent.ofJob() > left) {
      double delta = flags.get(JobFlags.DP_DELTA);
      double epsilon = Accounting.epsilon(left, delta);
      double rounded = BigDecimal.valueOf(epsilon).round(SHOWN).doubleValue();
      // A whole budget comes back from its cost a little below itself.
      double above =
          BigDecimal.valueOf(Accounting.epsilon(left + 1, delta)).round(SHOWN).doubleValue();
      String shown =
          Spelling.spell(above > 0 && Accounting.cost(above, delta) <= left ? above : rounded);
      throw Policy.refusal(
          "privacy-budget",
          epsilon < JobFlags.LEAST_EPSILON
              ? "has no budget left; ask the site whether it will raise it"
              : "has epsilon %1$s left, and this job needs %2$s; use --dp-epsilon %1$s or less"
                  .formatted(shown, Spelling.spell(flags.get(JobFlags.DP_EPSILON))));
    }
  }

  /**
   * What has been spent and what is left, by the keys of the audit log. Each ε is at the budget's
   * δ. Only the figures in ρ add up to the budget.
   */
  public Map<String, Double> figures(long spent) {
    Map<String, Double> figures = new LinkedHashMap<>();
    figures.put("rho_spent", Accounting.rho(spent));
    figures.put("epsilon_spent", Accounting.epsilon(spent, Accounting.BUDGET_DELTA));
    if (limit != NO_LIMIT) {
      figures.put("rho_left", Accounting.rho(Math.max(0, limit - spent)));
      figures.put("epsilon_left", Accounting.epsilon(limit - spent, Accounting.BUDGET_DELTA));
    }
    return figures;
  }

  /** The {@link #figures(long)} as the ledger stands. */
  public Map<String, Double> figures() {
    return figures(ledger.spending(table, 0).total());
  }
}
