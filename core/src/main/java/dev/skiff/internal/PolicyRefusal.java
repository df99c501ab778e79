package dev.skiff.internal;

import java.util.List;

/**
 * A site's policy refuses a job. The message names the rule and the remedy, and quotes no value.
 */
public final class PolicyRefusal extends BadInputException {
  private static final long serialVersionUID = 1L;

  private final String rule;
  private final String[] columnsToIgnore;

  /** The rule is named by its key in a policy file. */
  public PolicyRefusal(String rule, String message) {
    this(rule, message, List.of());
  }

  /** For a refusal that the job can avoid by leaving these columns out. */
  public PolicyRefusal(String rule, String message, List<String> columnsToIgnore) {
    super(message);
    this.rule = rule;
    this.columnsToIgnore = columnsToIgnore.toArray(String[]::new);
  }

  public String rule() {
    return rule;
  }

  public List<String> columnsToIgnore() {
    return List.of(columnsToIgnore);
  }
}
