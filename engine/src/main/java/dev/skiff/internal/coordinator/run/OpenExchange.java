package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.OpenAggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.v1.DataOptions;
import dev.skiff.v1.Describe;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.List;
import java.util.SortedMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The exchange of a job in which the coordinator reads each site's own answers. */
final class OpenExchange implements Exchange {
  private final Roster roster;
  private @Nullable Assessment assessment;

  OpenExchange(Roster roster) {
    this.roster = roster;
  }

  @Override
  public Instruction opening(long job, DataOptions options) {
    return Instruction.newBuilder()
        .setDescribe(Describe.newBuilder().setJob(job).setOptions(options).setTakesPacked(true))
        .build();
  }

  @Override
  public boolean describes(Upload upload) {
    return upload.hasProfile() || upload.hasPackedProfile();
  }

  @Override
  public boolean resume(@Nullable SiteProfile saved) {
    return saved == null;
  }

  @Override
  public Aggregator aggregator(TrainingPlan plan, Consumer<String> notes) {
    return new OpenAggregator(roster.cohort(), plan, notes);
  }

  @Override
  public boolean movesSites(Round round, Method method) {
    Instruction asked = round.instruction(0);
    return asked != null && (asked.hasEpoch() || asked.hasStep());
  }

  @Override
  public Round scoring(TrainingPlan plan, double[] point, boolean held) {
    assessment = new Assessment(roster.members(), point, held);
    return assessment;
  }

  @Override
  public Scorecard scores(TrainingPlan plan, Consumer<String> notes) {
    if (assessment == null) {
      return new Scorecard(List.of());
    }
    SortedMap<String, SiteScore> scores = assessment.scores;
    List<Participant> silent =
        roster.select(site -> site.member >= 0 && !scores.containsKey(site.name));
    if (!silent.isEmpty()) {
      notes.accept("the scores leave out " + Text.list(Roster.names(silent)));
    }
    return Scorecard.of(plan, scores);
  }
}
