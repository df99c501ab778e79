package dev.skiff.internal.gate;

import dev.skiff.internal.plan.Visibility;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.Map;

/** Is told of all that a site is asked and all that leaves it, on the site's own thread. */
public interface SiteAudit {
  /** Records nothing. */
  SiteAudit NONE = new SiteAudit() {};

  /** The next instruction begins a job, of which the site knows these facts. */
  default void opening(Map<String, Object> facts) {}

  /**
   * An instruction has come, and the policy has yet to judge it. A masked sum comes as the ordinary
   * instruction whose answer is to be masked. A Describe of another job than the last begins that
   * job.
   */
  default void asked(Instruction instruction, Visibility visibility) {}

  /**
   * The answer to that instruction is about to leave, in this upload. If this throws, it does not.
   */
  default void sending(Answer answer, Upload upload) {}

  /** The site's ledger has recorded that instruction's cost. If this throws, no answer leaves. */
  default void charged(Map<String, Double> figures) {}

  /** That instruction was refused or has failed, and a Failure leaves in place of its answer. */
  default void failed(Throwable why) {}

  /** A remark on the site's data, for its own operator. */
  default void remarked(String remark) {}

  /** The job is over for this site. It may be called when there is none. */
  default void ended() {}
}
