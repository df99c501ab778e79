package dev.skiff.internal.gate;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.FlagRules;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.protocol.StatisticMessages;
import dev.skiff.internal.statistic.Disclosure;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Plan;
import dev.skiff.v1.SumRequest;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Refuses what a coordinator does not ask if it follows the protocol. Each request is judged by
 * itself, by the job's earlier ones and by the site's outline, so a refusal shows nothing of the
 * rows.
 */
final class ProtocolRules {
  final ScoreGuard scores = new ScoreGuard();
  private final boolean masked;
  private final Map<String, RequestLimit> formsByStatistic = new HashMap<>();
  private DataFlags flags = DataFlags.of(null);
  private @Nullable SiteProfile profile;
  private @Nullable Plan plan;

  /** The rows of all sites, as the job's first weighted sum gave them, or 0 before that. */
  private long totalRows;

  ProtocolRules(boolean masked) {
    this.masked = masked;
  }

  /** The site has described its data, under the flags that were last admitted. */
  void described(SiteProfile own) {
    profile = own;
  }

  void admit(Request request) {
    Instruction instruction = request.instruction();
    Statistic statistic = request.statistic();
    if (instruction.hasDescribe() && profile == null) {
      admitFlags(DataMessages.fromProto(instruction.getDescribe().getOptions()));
    } else if (instruction.hasConfigure() && profile != null) {
      Plan asked = instruction.getConfigure().getPlan();
      // Only a site that joins late changes a plan, and a secure job has none.
      ProtocolRefusal.unless(
          plan == null || !masked || plan.equals(asked), "the plan of a secure job has changed");
      PlanCheck.require(PlanMessages.fromProto(asked), flags, profile);
      plan = asked;
    }
    if (statistic != null
        && statistic.disclosure().subject() == Disclosure.DisclosedSubject.COLUMN_TOTALS) {
      formsByStatistic
          .computeIfAbsent(statistic.name(), name -> new RequestLimit("the " + name))
          .admit(StatisticMessages.toProto(statistic).toByteArray());
    }
    if (request.maskedSum() != null) {
      admitRounding(
          request.maskedSum(), statistic != null && !request.maskedSum().hasInformation());
    }
  }

  /** A coordinator must refuse invalid flags before it starts a job. */
  private void admitFlags(DataFlags asked) {
    try {
      FlagRules.require(asked, masked);
    } catch (BadInputException e) {
      ProtocolRefusal.unless(false, "the job's flags are not valid (" + e.getMessage() + ")");
    }
    flags = asked;
  }

  /** A sum is either plain, or weighted by the site's share of all the rows. */
  private void admitRounding(SumRequest sum, boolean plain) {
    if (plain) {
      // On any other grid counts would be rounded, and each grid would show more of them.
      ProtocolRefusal.unless(
          sum.getBits() == 0 || sum.getSpacing() == Scale.atLeast(1),
          "a histogram's counts were asked for in other units than rows");
    } else {
      ProtocolRefusal.unless(
          sum.getTotalRows() > 0 && (totalRows == 0 || totalRows == sum.getTotalRows()),
          "the job's total of rows is missing or has changed");
      totalRows = sum.getTotalRows();
    }
  }
}
