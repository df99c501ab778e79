package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.protocol.Instruction;
import dev.skiff.internal.protocol.JobInstruction.Assess;
import dev.skiff.internal.protocol.JobReply;
import dev.skiff.internal.protocol.Reply;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The exchange after a method's last round, in which each site scores the result. */
final class Assessment implements Round {
  final SortedMap<String, SiteScore> scores = new TreeMap<>();
  private final List<Participant> members;
  private final boolean replicasHoldIt;
  private final Assess ownPoint = new Assess(new byte[0]);
  private final Assess givenPoint;

  /** If {@code replicasHoldIt}, the point is sent only to workers that have fallen out of step. */
  Assessment(List<Participant> members, double[] point, boolean replicasHoldIt) {
    this.members = members;
    this.replicasHoldIt = replicasHoldIt;
    givenPoint = new Assess(Float64.pack(point));
  }

  @Override
  public Instruction instruction(int member) {
    return replicasHoldIt && members.get(member).inStep ? ownPoint : givenPoint;
  }

  @Override
  public void accept(int member, Reply reply) {
    scores.put(members.get(member).name, Round.expect(JobReply.Scored.class, reply).score());
  }

  @Override
  public @Nullable Round finish() {
    return null;
  }

  @Override
  public boolean selfContained() {
    return true;
  }

  @Override
  public boolean acceptsAnyOrder() {
    return true;
  }
}
