package dev.skiff.internal.gate;

import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.Visibility;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The one way into and out of a site, for one job. It trusts nothing that the coordinator says. An
 * instruction passes these stages, any of which may refuse it. Only a private job is charged and
 * bounded.
 *
 * <pre>
 * admit ─ charge ─ compute, with each row bounded ─ release ─ mask ─ audit
 * </pre>
 */
public final class Gate {
  private final SitePolicy policy;
  private final SiteAudit audit;
  private final AnswerEncoder encoder;
  private final Visibility visibility;

  /** Null in an open job at a site with no policy. */
  private final @Nullable ProtocolRules protocol;

  /** Null in an open job. */
  private final @Nullable SecureRules secure;

  /** The gate of a job whose encoder gives this visibility. */
  public Gate(SiteGuards guards, AnswerEncoder encoder, Visibility visibility) {
    policy = guards.policy();
    audit = guards.audit();
    this.encoder = encoder;
    this.visibility = visibility;
    secure = visibility == Visibility.MASKED ? new SecureRules() : null;
    protocol = secure != null || policy.checksProtocol() ? new ProtocolRules() : null;
  }

  /**
   * The upload that answers an instruction, without its round. Whatever is thrown on the way is
   * audited, and passes through.
   */
  public Upload pass(Instruction received, Function<Request, Answer> compute) {
    try {
      Request request = read(received);
      if (secure != null) {
        secure.requireGoingOn();
      }
      policy.admit(request, visibility);
      if (protocol != null) {
        protocol.admit(request);
      }

      if (secure != null) {
        secure.admit(received, request);
      }
      Map<String, Double> cost = policy.charge(request);
      if (!cost.isEmpty()) {
        audit.charged(cost);
      }
      Answer computed = compute.apply(request);
      if (protocol != null && computed instanceof Answer.Described described) {
        protocol.described(described.profile());
      }
      Answer released = policy.release(computed);
      Upload upload = encoder.encode(received, released).build();
      if (secure != null) {
        secure.answered();
      }
      audit.sending(released, upload);
      return upload;
    } catch (RuntimeException | Error e) {
      audit.failed(e);
      throw e;
    }
  }

  /** The audit is told of the instruction even if it does not fit the job. */
  private Request read(Instruction received) {
    Instruction asked = received;
    try {
      if (secure != null) {
        SecureRules.requireMasked(received);
      }
      Request request = encoder.read(received);
      asked = request.instruction();
      return request;
    } finally {
      audit.asked(asked, visibility);
    }
  }

  /** The scores of the model z that may leave, or nothing if it singles a row out. */
  public Optional<SiteScore> score(Oracle oracle, TrainingPlan plan, double[] z) {
    SiteScore score =
        protocol == null ? oracle.score(z) : protocol.scores.score(oracle, plan, z, audit);
    return Optional.ofNullable(score).map(policy::coarsen);
  }

  /**
   * The time that an answer is said to have taken, or -1. In a secure or private job it would show
   * how many rows the site has.
   */
  public long shownNanos(long nanos) {
    return secure == null && !policy.hidesTimes() ? nanos : -1;
  }
}
