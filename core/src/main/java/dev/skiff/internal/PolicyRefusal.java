package dev.skiff.internal;

import java.util.List;

/**
 * A site's policy refuses a job. The message names the rule and the remedy, and quotes no value.
 */
public final class PolicyRefusal extends UnusableColumns {
  private static final long serialVersionUID = 1L;

  private final String rule;

  /** The rule is named by its key in a policy file. */
  public PolicyRefusal(String rule, String message) {
    this(rule, message, List.of());
  }

  /** A refusal that the job can avoid by leaving these columns out. */
  public PolicyRefusal(String rule, String message, List<String> columnsToIgnore) {
    super(message, message, columnsToIgnore);
    this.rule = rule;
  }

  public String rule() {
    return rule;
  }
}
