package dev.skiff.internal.coordinator.method;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.protocol.Instruction;
import dev.skiff.internal.protocol.Reply;
import dev.skiff.internal.protocol.SamplingInstruction.Survey;
import dev.skiff.internal.protocol.SamplingReply.Scales;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Gathers the scales of the pooled rows. */
public final class SurveyRound implements Round {
  private static final Survey QUESTION = new Survey();

  private final Cohort cohort;
  private final boolean local;
  private final Function<Scales, @Nullable Round> next;
  private double smoothness;
  private double meanSquare;
  private double greatestSquare;

  /** If {@code local}, the scales hold for each site alone: they are the greatest, not the mean. */
  public SurveyRound(Cohort cohort, boolean local, Function<Scales, @Nullable Round> next) {
    this.cohort = cohort;
    this.local = local;
    this.next = next;
  }

  @Override
  public Instruction instruction(int member) {
    return QUESTION;
  }

  @Override
  public void accept(int member, Reply reply) {
    Scales site = Round.expect(Scales.class, reply);
    if (!(site.smoothness() > 1e-300 && site.meanSquare() >= 1 && site.greatestSquare() >= 1)
        || Double.isInfinite(site.smoothness() + site.meanSquare() + site.greatestSquare())) {
      throw new MalformedException("its Scales are out of range");
    }
    smoothness = pool(smoothness, site.smoothness(), member);
    meanSquare = pool(meanSquare, site.meanSquare(), member);
    greatestSquare = Math.max(greatestSquare, site.greatestSquare());
  }

  private double pool(double soFar, double value, int member) {
    return local ? Math.max(soFar, value) : soFar + cohort.weight(member) * value;
  }

  @Override
  public @Nullable Round finish() {
    return next.apply(new Scales(smoothness, meanSquare, greatestSquare));
  }

  @Override
  public boolean selfContained() {
    return true;
  }
}
