package dev.skiff.internal.gate;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.FlagRules;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.ValidationFlags;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.protocol.StatisticMessages;
import dev.skiff.internal.statistic.Census;
import dev.skiff.internal.statistic.Checksum;
import dev.skiff.internal.statistic.Disclosure;
import dev.skiff.internal.statistic.Spreads;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.v1.Instruction;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Refuses what a coordinator does not ask if it follows the protocol. Each request is judged by
 * itself, by the job's earlier ones and by the site's outline, so a refusal shows nothing of the
 * rows.
 */
final class ProtocolRules {
  ScoreGuard scores = new ScoreGuard(1);

  private final Map<String, RequestLimit> formsByStatistic = new HashMap<>();
  private DataFlags flags = DataFlags.of(null);
  private @Nullable SiteProfile profile;
  private byte[] plan = {};

  /** The site has described its data, under the flags that were last admitted. */
  void described(SiteProfile own) {
    profile = own;
  }

  /** The scores may be only those of the job's own model. */
  private static boolean isPartOfEvaluation(Request request) {
    Instruction instruction = request.instruction();
    Statistic statistic = request.statistic();
    if (statistic != null) {
      return statistic.disclosure().atOwnPoint()
          || statistic instanceof Census
          || statistic instanceof Spreads
          || statistic instanceof Checksum;
    }
    return instruction.hasDescribe()
        || instruction.hasSecure()
        || instruction.hasConfigure()
        || (instruction.hasAssess() && instruction.getAssess().getPoint().isEmpty());
  }

  void admit(Request request) {
    Instruction instruction = request.instruction();
    Statistic statistic = request.statistic();
    if (instruction.hasDescribe() && profile == null) {
      flags = DataMessages.fromProto(instruction.getDescribe().getOptions());
      ProtocolRefusal.unlessValid(() -> FlagRules.require(flags));
      scores = new ScoreGuard(ValidationFlags.mostFits(flags));
    } else if (instruction.hasConfigure()) {
      if (profile == null) {
        throw new MalformedException("the coordinator asked for work before it set up a job");
      }
      PlanCheck.require(
          PlanMessages.fromProto(instruction.getConfigure().getPlan()), flags, profile);
      plan = instruction.getConfigure().getPlan().toByteArray();
    }
    ProtocolRefusal.unless(
        flags.find(JobFlags.EVALUATE) == null || isPartOfEvaluation(request),
        "a job that only evaluates a model asked for more than its scores");
    if (statistic != null) {
      ProtocolRefusal.unless(
          statistic.followsFrom(flags),
          "the statistic " + statistic.name() + " does not follow from the job's options");
    }
    if (statistic != null
        && statistic.disclosure().subject() == Disclosure.DisclosedSubject.COLUMN_TOTALS) {
      formsByStatistic
          .computeIfAbsent(statistic.name(), name -> new RequestLimit("the " + name))
          .admit(plan, StatisticMessages.toProto(statistic).toByteArray());
    }
  }
}
