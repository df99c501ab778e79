package dev.skiff.internal.gate;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.v1.Job;
import dev.skiff.v1.JobClaim;
import dev.skiff.v1.SiteConsents;
import dev.skiff.v1.StudyOffers;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Decides how a site serves a job, from its first instruction: which table, for whom, and whether
 * under differential privacy, under an approval or under the table's policy. It reads no row.
 */
public final class JobAdmission {
  /**
   * Each start of an analysis has limits of its own, so the starts are limited too. This leaves
   * room for crashes and for running a study again.
   */
  static final int MOST_STARTS = 20;

  private final String site;
  private final Map<String, SiteTable> tables;
  private final @Nullable ApprovalStore approvals;
  private final @Nullable SiteCredentials credentials;
  private final SitePrivacy privacy;

  /** By the names of the approval and the analysis, for as long as the worker runs. */
  private final Map<List<String>, Integer> starts = new HashMap<>();

  public JobAdmission(
      String site,
      Map<String, SiteTable> tables,
      @Nullable ApprovalStore approvals,
      @Nullable SiteCredentials credentials,
      SitePrivacy privacy) {
    this.privacy = privacy;
    this.site = site;
    this.tables = Map.copyOf(tables);
    this.approvals = approvals;
    this.credentials = credentials;
  }

  /**
   * A job that is refused gets a policy that says so at every request, so that the gate audits it.
   */
  public JobTerms terms(JobOpening opening) {
    Map<String, Object> facts = new TreeMap<>();
    try {
      return admit(opening, facts);
    } catch (SkiffException refusal) {
      return new JobTerms(
          tables.values().iterator().next().guarded(), SitePolicy.refusing(refusal), facts);
    }
  }

  private JobTerms admit(JobOpening opening, Map<String, Object> facts) {
    DataFlags flags = DataMessages.fromProto(opening.options());
    Submitted submitted =
        new Submitted(opening.submission(), flags, opening.visibility().masked(), credentials);
    facts.putAll(submitted.facts());
    SiteTable table = table(SiteTable.nameFor(flags));
    Policy policy = table.policy();
    facts.put("policy", policy == null ? "none" : policy.name());
    List<String> sites =
        policy == null ? List.of() : submitted.require(policy.requests().submitters());
    if (flags.isPrivate()) {
      PrivacyBudget budget = PrivacyBudget.of(privacy.ledger(), SiteTable.nameFor(flags), policy);
      var terms =
          new PrivateJobRules.PrivateTerms(
              site, policy, budget, privacy.knowsPeers(), privacy.random());
      return new JobTerms(
          table.source(), new PrivateJobRules(terms, opening.job(), flags, sites), facts);
    }
    if (policy != null && policy.servesOnlyPrivateJobs()) {
      throw Policy.onlyPrivateRefusal();
    }
    if (approvals != null && !submitted.claim.getStudy().isEmpty()) {
      ApprovalStore.Approval approval = approval(approvals, submitted.claim.getStudy());
      facts.put("approval", approval.name());
      return approved(table, approval, submitted.claim, flags, facts);
    }
    if (policy != null && policy.requests().approvedOnly()) {
      throw Policy.refusal(
          "base",
          "serves only approved studies; write the job in a study file, and give that as --study");
    }
    return new JobTerms(
        table.guarded(),
        policy == null ? SitePolicy.NONE : new PolicyRules(policy, site, sites),
        facts);
  }

  private JobTerms approved(
      SiteTable table,
      ApprovalStore.Approval approval,
      JobClaim claim,
      DataFlags flags,
      Map<String, Object> facts) {
    String analysis = claim.getAnalysis();
    Job job =
        approval.study().getAnalysesList().stream()
            .filter(part -> part.getName().equals(analysis))
            .findFirst()
            .orElseThrow(() -> ApprovalRules.departure("the study has no analysis of that name"))
            .getJob();
    // A submitter can send the approved text with other jobs. The instructions would not show
    // other rounds or, with no masks, other sites, but an honest coordinator's claim does.
    if (claim.hasJob() && !claim.getJob().equals(job)) {
      throw ApprovalRules.departure("it was submitted with other flags or sites");
    }
    ApprovalRules.unless(
        starts.merge(List.of(approval.name(), analysis), 1, Integer::sum) <= MOST_STARTS,
        "it has started this analysis "
            + MOST_STARTS
            + " times, which is the limit; ask its officer to approve the study again");
    Policy policy = table.forStudies();
    // Groups are judged on the totals, so the source keeps no rule about them.
    Source source =
        flags.takes(JobFlags.HIDDEN) ? table.source().under(policy.aboutBatches()) : table.source();
    return new JobTerms(
        source,
        new ApprovalRules(job, policy, site, approval.inForce(), () -> coversData(approval)),
        facts);
  }

  private SiteTable table(String name) {
    SiteTable table = tables.get(name);
    if (table != null) {
      return table;
    }
    List<String> choices =
        tables.keySet().stream()
            .sorted()
            .map(
                own ->
                    own.equals(SiteTable.DEFAULT)
                        ? "no --dataset"
                        : "--dataset " + Text.shellWord(own))
            .toList();
    throw new BadInputException(
        "it has no table %s; give %s"
            .formatted(
                name.equals(SiteTable.DEFAULT) ? "without a name" : Spelling.quote(name),
                Text.alternatives(choices)));
  }

  /** The approval that covers this site and its data today. */
  private ApprovalStore.Approval approval(ApprovalStore own, String studyId) {
    String study = "the study " + Spelling.tidy(Submissions.shortId(studyId));
    List<ApprovalStore.Approval> given = own.of(studyId);
    List<ApprovalStore.Approval> current =
        given.stream().filter(approval -> approval.inForce().getAsBoolean()).toList();
    ApprovalRules.unless(
        !given.isEmpty(),
        "it has not approved " + study + "; ask its officer to run skiff approve");
    ApprovalRules.unless(
        !current.isEmpty(),
        "its approval of " + study + " is past its date; ask its officer to approve it again");
    ApprovalStore.Approval approval =
        current.stream()
            .filter(this::coversData)
            .findFirst()
            .orElseThrow(
                () ->
                    ApprovalRules.refusal(
                        "its data is not that for which it approved "
                            + study
                            + "; ask its officer to approve it again"));
    ApprovalRules.unless(
        Submissions.sites(approval.study()).contains(site),
        "it is not among the sites of " + study);
    return approval;
  }

  private boolean coversData(ApprovalStore.Approval approval) {
    return approval.states().entrySet().stream()
        .allMatch(state -> table(state.getKey()).source().state().equals(state.getValue()));
  }

  /**
   * Whether the site would serve a study, which is saved for its officer if not. Any thread may
   * call it.
   */
  public SiteConsents.Consent consent(StudyOffers.Offer offer) {
    SiteConsents.Consent.Builder consent = SiteConsents.Consent.newBuilder().setId(offer.getId());
    if (approvals == null) {
      return consent
          .setMinGroup(
              tables.values().stream()
                  .map(SiteTable::policy)
                  .filter(Objects::nonNull)
                  .mapToInt(Policy::minGroup)
                  .max()
                  .orElse(0))
          .build();
    }
    try {
      Set<String> used = approval(approvals, offer.getId()).states().keySet();
      consent.setMinGroup(
          used.stream().mapToInt(name -> table(name).forStudies().minGroup()).max().orElse(0));
    } catch (BadInputException obstacle) {
      consent.setObstacle(obstacle.shareable());
      if (offer.getTextBytes().size() <= Submissions.LONGEST_STUDY
          && Submissions.studyId(offer.getText()).equals(offer.getId())) {
        approvals.offer(offer.getText());
      }
    }
    return consent.build();
  }
}
