package dev.skiff.internal.gate;

import dev.skiff.v1.StudyFile;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;

/** A site's own record of the studies that its officer has approved. Any thread may call it. */
public interface ApprovalStore {
  /**
   * One approval.
   *
   * @param name tells it from every other, and from an earlier one of the same study and data
   * @param study as the officer's own command has read it
   * @param states the {@link Source#state} of each table that the study uses, by name
   * @param inForce false once it is withdrawn, or past its date
   */
  record Approval(
      String name, StudyFile study, Map<String, String> states, BooleanSupplier inForce) {}

  /** The approvals of the study with this id that are not withdrawn. */
  List<Approval> of(String studyId);

  /** Saves a study that the site is asked for, so that its officer can approve it. */
  void offer(String text);
}
