package dev.skiff.internal.gate;

import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.PlanMessages;
import org.jspecify.annotations.Nullable;

/**
 * Decides at which points one job may have a site's scores. The count of correct predictions steps
 * as a model's boundary passes a row, so scores at many points would show where each row lies.
 */
public final class ScoreGuard {
  private final RequestLimit points;

  /** The guard of a job that makes at most so many fits. */
  ScoreGuard(int fits) {
    points = new RequestLimit("the scores", fits);
  }

  /**
   * The scores that may leave, or null if none may. It refuses a job that has asked at too many
   * points.
   */
  @Nullable SiteScore score(Oracle oracle, TrainingPlan plan, double[] z, SiteAudit audit) {
    points.admit(PlanMessages.toProto(plan).toByteArray(), Packing.pack(z).toByteArray());
    Rows rows = oracle.rows();
    if (rows != null && rows.withholds(z)) {
      return null;
    }
    SiteScore score = oracle.score(z);
    // Validation rows are often so few that one stands out among them under an honest final model.
    // So at a job's first point, which is all that it needs, they are judged among all the rows.
    if (rows == null || !rows.singlesOutAValidationRow(z, points.forms() == 1)) {
      return score;
    }
    audit.remarked(
        "warning: the scores leave out this site's validation rows, because the model singles out a few of them");
    return new SiteScore(score.training(), null);
  }

  /** The answer of an open job's site to a request for scores that may not leave. */
  public static PolicyRefusal refusal() {
    return Policy.refusal(
        "min-group", "gives no scores for a model so steep that it singles out a few rows");
  }
}
