package dev.skiff.internal.coordinator.run;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.coordinator.task.Scorer;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.v1.Assess;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The round after an open job's last, in which each site gives its own scores. They are no sum,
 * since each has its exact AUC.
 */
final class OpenScoring implements Scorer, Round {
  private final Roster roster;
  private final TrainingPlan plan;
  private final SortedMap<String, SiteScore> scores = new TreeMap<>();
  private final Instruction ownPoint = assess(new double[0]);
  private @Nullable Instruction givenPoint;
  private double @Nullable [] point;
  private boolean held;

  OpenScoring(Roster roster, TrainingPlan plan) {
    this.roster = roster;
    this.plan = plan;
  }

  private static Instruction assess(double[] point) {
    return Instruction.newBuilder()
        .setAssess(Assess.newBuilder().setPoint(Packing.pack(point)))
        .build();
  }

  @Override
  public boolean movesSites(Round round, Method method) {
    Instruction asked = round.instruction(0);
    return asked != null && (asked.hasEpoch() || asked.hasStep());
  }

  @Override
  public Round begin(double[] best, boolean heldBySites) {
    point = best;
    held = heldBySites;
    scores.clear();
    return this;
  }

  /** A point that the sites hold is sent only to workers that have fallen out of step. */
  @Override
  public Instruction instruction(int member) {
    if (held && roster.members().get(member).inStep) {
      return ownPoint;
    }
    givenPoint = givenPoint == null ? assess(requireNonNull(point)) : givenPoint;
    return givenPoint;
  }

  @Override
  public void accept(int member, Upload upload) {
    Uploads.expect(Upload.KindCase.SCORE, upload);
    scores.put(roster.members().get(member).name, DataMessages.fromProto(upload.getScore()));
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

  @Override
  public Scorecard scores(Consumer<String> notes) {
    if (point == null) {
      return Scorecard.NONE;
    }
    List<Participant> silent =
        roster.select(site -> site.member >= 0 && !scores.containsKey(site.name));
    if (!silent.isEmpty()) {
      notes.accept("the scores leave out " + Text.list(Roster.names(silent)));
    }
    return Scorecard.of(plan, scores);
  }
}
