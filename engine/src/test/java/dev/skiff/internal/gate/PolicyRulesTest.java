package dev.skiff.internal.gate;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.FlagPurpose;
import dev.skiff.internal.plan.FlagType;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.Visibility;
import dev.skiff.internal.policy.Policy;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Sampling;
import dev.skiff.v1.Wait;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A policy refuses whatever it has no rule for. */
class PolicyRulesTest {
  private final PolicyRules rules = new PolicyRules(Policy.STANDARD, "a");

  @Test
  void aVerbThatItDoesNotListIsRefused() {
    for (Instruction unknown :
        List.of(
            Instruction.getDefaultInstance(),
            Instruction.newBuilder().setWait(Wait.getDefaultInstance()).build(),
            Instruction.newBuilder().setSampling(Sampling.getDefaultInstance()).build())) {
      assertThatThrownBy(() -> rules.admit(new Request(unknown, null, null), Visibility.OPEN))
          .isInstanceOf(PolicyRefusal.class)
          .hasMessageContaining("has no rules for that verb");
    }
  }

  @Test
  void aNewFlagIsRefusedUnlessItsDeclarationSaysOtherwise() {
    DataFlags flags =
        DataFlags.of(null)
            .with(new JobFlag<>(FlagPurpose.DATA, "future", FlagType.TEXT, "WORD", ""), "x");
    assertThatThrownBy(() -> rules.admitFlags(flags, Visibility.OPEN))
        .isInstanceOf(PolicyRefusal.class)
        .hasMessageContaining("has no rules for --future; leave it out");
  }
}
