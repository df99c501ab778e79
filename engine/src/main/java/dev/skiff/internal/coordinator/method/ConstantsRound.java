package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.protocol.Instruction;
import dev.skiff.internal.protocol.Reply;
import dev.skiff.internal.protocol.VectorInstruction.Inspect;
import dev.skiff.internal.protocol.VectorReply.Inspection;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Gathers the greatest ℓ and the mean μ of the sites, or fails the run if one cannot tell. */
public final class ConstantsRound implements Round {
  private static final Inspect QUESTION = new Inspect();

  private final Cohort cohort;
  private final Monitor monitor;
  private final Function<OperatorBounds, @Nullable Round> next;
  private double cocoercivity;
  private double monotonicity;
  private @Nullable String ignorant;

  public ConstantsRound(
      Cohort cohort, Monitor monitor, Function<OperatorBounds, @Nullable Round> next) {
    this.cohort = cohort;
    this.monitor = monitor;
    this.next = next;
  }

  @Override
  public Instruction instruction(int member) {
    return QUESTION;
  }

  @Override
  public void accept(int member, Reply reply) {
    OperatorBounds site = Round.expect(Inspection.class, reply).constants();
    if (site != null && !(site.cocoercivity() >= 0 && Double.isFinite(site.monotonicity()))) {
      throw new MalformedException("an Inspection holds constants out of range");
    }
    if (site == null || Double.isInfinite(site.cocoercivity())) {
      ignorant = cohort.names().get(member);
      return;
    }
    cocoercivity = Math.max(cocoercivity, site.cocoercivity());
    monotonicity += cohort.weight(member) * site.monotonicity();
  }

  @Override
  public @Nullable Round finish() {
    if (ignorant != null) {
      monitor.stop(
          RunStatus.FAILED,
          "--step theory needs a cocoercivity constant, and worker "
              + ignorant
              + " knows none for its operator; use --step auto");
      return null;
    }
    return next.apply(new OperatorBounds(cocoercivity, monotonicity));
  }

  @Override
  public boolean selfContained() {
    return true;
  }
}
