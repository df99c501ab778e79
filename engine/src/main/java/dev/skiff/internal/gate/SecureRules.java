package dev.skiff.internal.gate;

import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.plan.AddedColumns;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Plan;
import dev.skiff.v1.SumRequest;
import org.jspecify.annotations.Nullable;

/**
 * What a site requires of a secure job beyond the {@link ProtocolRules}, whatever its policy is.
 */
final class SecureRules {
  private @Nullable Plan plan;

  /** The rows of all sites, as the job's first weighted sum gave them, or 0 before that. */
  private long totalRows;

  /** Whether the job has failed here in a way that may depend on the site's data. */
  private boolean spoiled;

  /** Refuses any instruction that would be answered openly, before it is read. */
  static void requireMasked(Instruction received) {
    if (!received.hasMasked()
        && !received.hasSecure()
        && !received.hasConfigure()
        && !received.hasFrame()) {
      throw new PolicyRefusal(
          "secure",
          "the coordinator asked openly within a secure job; check the coordinator, and start a new job");
    }
  }

  void requireGoingOn() {
    ProtocolRefusal.unless(!spoiled, "this secure job has already failed at this site");
  }

  /** Admits a request. Unless {@link #answered} follows, it is the job's last. */
  void admit(Instruction received, Request request) {
    SumRequest sum = request.maskedSum();
    if (received.getSecure().hasBegin()) {
      DataFlags flags = DataMessages.fromProto(received.getSecure().getBegin().getOptions());
      ProtocolRefusal.unlessValid(() -> AddedColumns.requireMaskable(flags));
    } else if (received.hasConfigure()) {
      admitPlan(received.getConfigure().getPlan());
    } else if (sum != null && request.statistic() != null && !sum.hasInformation()) {
      // On any other grid counts would be rounded, and each grid would show more of them.
      ProtocolRefusal.unless(
          sum.getBits() == 0 || sum.getSpacing() == Scale.atLeast(1),
          "a histogram's counts were asked for in other units than rows");
    } else if (sum != null && !sum.hasNoisySum()) {
      ProtocolRefusal.unless(
          sum.getTotalRows() > 0 && (totalRows == 0 || totalRows == sum.getTotalRows()),
          "the job's total of rows is missing or has changed");
      totalRows = sum.getTotalRows();
    }
    // A coordinator that could go on after a failure could try requests until it knew the cause.
    spoiled = !received.hasSecure();
  }

  /**
   * Only a site that joins late changes a plan, and a secure job has none. The plan comes without
   * its knots while they are being found, and a coordinator that has crashed may search for them
   * again. The fold and the penalty may change, as far as the job's options allow.
   */
  private void admitPlan(Plan given) {
    Plan next = given.toBuilder().clearFolds().clearFold().clearL2().build();
    ProtocolRefusal.unless(
        !next.getSchema().getTerms().getSiteEffects(), "a secure job has a feature for each site");
    boolean hasKnots = next.getSchema().getKnotsCount() > 0;
    if (plan != null) {
      boolean bothHaveKnots = hasKnots && plan.getSchema().getKnotsCount() > 0;
      ProtocolRefusal.unless(
          bothHaveKnots ? plan.equals(next) : withoutKnots(plan).equals(withoutKnots(next)),
          "the plan of a secure job has changed");
    }
    plan = plan == null || hasKnots ? next : plan;
  }

  private static Plan withoutKnots(Plan plan) {
    return plan.hasSchema()
        ? plan.toBuilder().setSchema(plan.getSchema().toBuilder().clearKnots()).build()
        : plan;
  }

  void answered() {
    spoiled = false;
  }
}
