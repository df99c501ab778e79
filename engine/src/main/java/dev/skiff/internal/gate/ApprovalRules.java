package dev.skiff.internal.gate;

import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.Visibility;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.protocol.Checks;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Job;
import java.util.Optional;
import java.util.SortedMap;
import java.util.function.BooleanSupplier;

/**
 * The policy of a job that claims to be an approved analysis. It holds every request to the site's
 * own copy of that analysis. The rules about small groups do not apply, but the policy's rules
 * about masks, peers and batches do, and so do its lists of columns, labels and models.
 */
public final class ApprovalRules implements SitePolicy {
  private final Job approved;
  private final DataFlags flags;
  private final Policy policy;
  private final PolicyRules rules;
  private final BooleanSupplier inForce;
  private final BooleanSupplier coversData;
  private final AnalysisNeeds needs;

  /** Whether the site has read rows that then failed the checks of {@link #release}. */
  private boolean rowsRefused;

  ApprovalRules(
      Job approved,
      Policy policy,
      String site,
      BooleanSupplier inForce,
      BooleanSupplier coversData) {
    this.approved = approved;
    this.policy = policy;
    this.inForce = inForce;
    this.coversData = coversData;
    flags = DataMessages.fromProto(approved.getData());
    rules = new PolicyRules(policy, site, Submissions.sites(approved.getMethodFlagsMap()));
    needs = new AnalysisNeeds(flags, approved.getMaxRounds());
  }

  /**
   * Throws what a policy has against an analysis even once it is approved, as far as one site alone
   * can tell.
   */
  public static void foresee(
      Policy policy, DataFlags flags, Visibility visibility, SiteProfile.Labelled site) {
    PolicyRules rules = new PolicyRules(policy, "");
    rules.admitVisibility(visibility);
    ListedColumns.require(policy, flags, site);
    Optional.ofNullable(flags.find(JobFlags.MODEL))
        .filter(model -> policy.models() != null)
        .ifPresent(rules::admitModel);
  }

  static PolicyRefusal refusal(String message) {
    return new PolicyRefusal("approval", message);
  }

  static void unless(boolean holds, String message) {
    if (!holds) {
      throw refusal(message);
    }
  }

  /** The refusal of what no coordinator asks if it follows the study. */
  static PolicyRefusal departure(String how) {
    return refusal(
        "the job departs from the approved study, because " + how + "; check the coordinator");
  }

  @Override
  public boolean checksProtocol() {
    return true;
  }

  @Override
  public void admit(Request request, Visibility visibility) {
    unless(
        inForce.getAsBoolean(),
        "its approval was withdrawn, or has passed its date; ask its officer to approve the study again");
    unless(!rowsRefused, "it has already refused the rows of this job; start a new job");
    Instruction instruction = request.instruction();
    if (instruction.hasDescribe()) {
      DataFlags asked = DataMessages.fromProto(instruction.getDescribe().getOptions());
      if (!Submitted.isJob(approved, asked, visibility.masked())) {
        throw departure("its flags are not those of the analysis");
      }
      if (asked.get(JobFlags.MIN_GROUP) < policy.minGroup()) {
        throw departure("it would show counts under this site's min-group");
      }
    }
    rules.admitVisibility(visibility);
    needs.admit(request);
    if (instruction.hasConfigure() && policy.models() != null) {
      rules.admitModel(Checks.fromProto(instruction.getConfigure().getPlan().getModel()));
    } else if (instruction.hasTrain()) {
      rules.admit(request, visibility);
    }
  }

  @Override
  public void admitPeers(SortedMap<String, String> peers) {
    rules.admitPeers(peers);
  }

  /** The data is checked once more after it has been read, in case it changed in between. */
  @Override
  public Answer release(Answer answer) {
    if (answer instanceof Answer.Described described) {
      // The site keeps the rows that it has read, so a refusal must hold for the rest of the job.
      rowsRefused = true;
      unless(
          coversData.getAsBoolean(),
          "its data has changed since the approval; ask its officer to approve the study again");
      if (described.profile() instanceof SiteProfile.Labelled site) {
        ListedColumns.require(policy, flags, site);
      }
      rowsRefused = false;
      return rules.release(answer);
    }
    return answer;
  }
}
