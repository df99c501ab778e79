package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Draw;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.protocol.Instruction;
import dev.skiff.internal.protocol.Reply;
import dev.skiff.internal.protocol.VectorInstruction.Step;
import dev.skiff.internal.protocol.VectorInstruction.Terms;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Sends every replica one step, and leaves their uploads in the tally for {@code next}.
 *
 * @param counter the replicas' counter once they have counted this step
 */
public record StepRound(
    Cohort cohort,
    Step step,
    Compressor uplink,
    long seed,
    long counter,
    Total tally,
    Supplier<@Nullable Round> next)
    implements Round {

  public StepRound {
    tally.clear();
  }

  @Override
  public Instruction instruction(int member) {
    return step;
  }

  @Override
  public void accept(int member, Reply reply) {
    Draw draw = new Draw(seed, counter, cohort.names().get(member), member, cohort.size());
    tally.add(cohort, member, reply, step.exact() ? Terms.PLAIN.uplink() : uplink, draw);
  }

  @Override
  public @Nullable Round finish() {
    return next.get();
  }

  @Override
  public boolean selfContained() {
    return false;
  }
}
