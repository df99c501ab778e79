package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.OpenAggregator;
import dev.skiff.internal.coordinator.task.Scorer;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.v1.DataOptions;
import dev.skiff.v1.Describe;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The exchange of a job in which the coordinator reads each site's own answers. */
final class OpenExchange implements Exchange {
  private final Roster roster;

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
  public Scorer scorer(TrainingPlan plan) {
    return new OpenScoring(roster, plan);
  }
}
