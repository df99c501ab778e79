package dev.skiff.internal.site;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.FlagRules;

/** The refusal of something that a coordinator does not ask if it follows the protocol. */
final class ProtocolRefusal {
  /** The rule's name in the audit log. No policy file can turn it off. */
  private static final String RULE = "protocol";

  private ProtocolRefusal() {}

  /** Throws the refusal, with this reason, unless the condition holds. */
  static void unless(boolean holds, String reason) {
    if (!holds) {
      throw new PolicyRefusal(
          RULE, "it refuses because " + reason + "; check the coordinator, and start a new job");
    }
  }

  /** Throws the refusal for flags that a coordinator must refuse before it starts a job. */
  static void unlessValid(DataFlags flags, boolean masked) {
    try {
      FlagRules.require(flags, masked);
    } catch (BadInputException e) {
      unless(false, "the job's flags are not valid (" + e.getMessage() + ")");
    }
  }
}
