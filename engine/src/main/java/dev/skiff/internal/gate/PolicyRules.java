package dev.skiff.internal.gate;

import dev.skiff.internal.PolicyRefusal;
import dev.skiff.internal.Text;
import dev.skiff.internal.boosting.Growth;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.model.KinkedModel;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.model.TreeModel;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.Visibility;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.protocol.Checks;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.statistic.Disclosure;
import dev.skiff.internal.statistic.RowStatistic;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Sampling;
import dev.skiff.v1.Train;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Enforces the rules of a {@link Policy} that concern instructions and answers, and refuses
 * whatever it has no rule for. The rules that need the rows are kept by the site's source.
 */
public final class PolicyRules implements SitePolicy {
  private static final String IN_STUDY = "write the job in a study for the sites to approve";

  private final Policy policy;
  private final String name;
  private final List<String> sites;
  private boolean hasRows;
  private long rows;

  /** The rules for the site of this name. */
  public PolicyRules(Policy policy, String name) {
    this(policy, name, List.of());
  }

  /** The rules for a job that was signed or approved for exactly these sites, if any are named. */
  PolicyRules(Policy policy, String name, List<String> sites) {
    this.sites = sites;
    this.policy = policy;
    this.name = name;
  }

  @Override
  public boolean checksProtocol() {
    return true;
  }

  void admitVisibility(Visibility visibility) {
    if (policy.masking().required() && !visibility.masked()) {
      throw Policy.refusal(
          "secure",
          "sends only masked sums; add --secure, with at least "
              + policy.masking().minSites()
              + " sites");
    }
  }

  @Override
  public void admit(Request request, Visibility visibility) {
    admitVisibility(visibility);
    Instruction instruction = request.instruction();
    Statistic statistic = request.statistic();
    if (statistic != null) {
      admitStatistic(statistic);
      return;
    }
    // A verb is refused until it is listed here.
    switch (instruction.getKindCase()) {
      case DESCRIBE ->
          admitFlags(DataMessages.fromProto(instruction.getDescribe().getOptions()), visibility);
      case CONFIGURE ->
          admitModel(Checks.fromProto(instruction.getConfigure().getPlan().getModel()));
      case SAMPLING -> admitSampling(instruction.getSampling());
      case TRAIN -> {
        Train.LocalSteps local = instruction.getTrain().getLocalSteps();
        admitBatch(local.getStep() > 0 ? local.getBatch() : 0);
      }
      // These answers are over all the job's rows, whose source has held them to the policy.
      case EPOCH, STEP, INSPECT, ASSESS, GOSSIP -> {}
      // The exchange of keys reads no rows.
      case SECURE -> {}
      default -> throw unknown("that verb", "upgrade the worker");
    }
  }

  private static PolicyRefusal unknown(String what, String remedy) {
    return Policy.refusal("base", "has no rules for " + what + "; " + remedy);
  }

  /**
   * The protocol's rules bound the forms of column totals and scores, and the rows withhold
   * derivatives at a steep model.
   */
  private static void admitStatistic(Statistic statistic) {
    Disclosure.DisclosedSubject subject = statistic.disclosure().subject();
    // The rules for scores apply where they are worked out, which a sum over blocks would go round.
    if (subject == Disclosure.DisclosedSubject.UNDECLARED
        || (subject == Disclosure.DisclosedSubject.SCORES && statistic instanceof RowStatistic)) {
      throw unknown(
          "the statistic " + statistic.name() + ", which does not declare what it discloses",
          "ask only sites with no --policy");
    }
  }

  void admitFlags(DataFlags flags, Visibility visibility) {
    for (JobFlag<?> flag : flags.changed(JobFlag.FlagAge.LISTED)) {
      if (!flag.passesPolicies(flags, visibility)) {
        throw unknownFlag(flag, flags);
      }
    }
    Optional.ofNullable(flags.find(JobFlags.MODEL)).ifPresent(this::admitModel);
    if (flags.find(JobFlags.MODEL) instanceof TreeModel
        && policy.minGroup() > Math.max(Growth.LEAST_LEAF_ROWS, flags.get(JobFlags.MIN_GROUP))) {
      throw Policy.refusal(
          "min-group",
          "needs %1$d rows in every leaf of a tree; add --min-group %1$d"
              .formatted(policy.minGroup()));
    }
  }

  /** A job that fits no model needs all its flags, so it is refused as a whole. */
  private static PolicyRefusal unknownFlag(JobFlag<?> flag, DataFlags flags) {
    if (flag.equals(JobFlags.FORMULA)) {
      return unknown(
          "this --formula",
          "use only columns, factor(), A * B and strata(site), and + site only without --secure, or "
              + IN_STUDY);
    }
    if (flags.fitsModel()) {
      return unknown(flag.toString(), "leave it out, or " + IN_STUDY);
    }
    return unknown(flags.hasLabel() ? "survival curves" : "--describe", IN_STUDY);
  }

  private void admitSampling(Sampling sampling) {
    switch (sampling.getVerbCase()) {
      case BATCH -> admitBatch(sampling.getBatch().getSize());
      case WALK -> admitBatch(sampling.getWalk().getBatch());
      case SURVEY, ROUND_KINKS -> {}
      default -> throw unknown("that verb", "upgrade the worker");
    }
  }

  /** A batch of 0 is all the rows. */
  private void admitBatch(int batch) {
    if (hasRows && batch > 0 && batch < policy.minBatch()) {
      throw Policy.refusal(
          "min-batch",
          "needs %d rows in a batch at this site; raise --batch, or use --method auto with no --batch"
              .formatted(policy.minBatch()));
    }
  }

  void admitModel(ModelType model) {
    Set<ModelType> listed = policy.models();
    if (listed != null && !listed.contains(model)) {
      throw Policy.refusal(
          "models",
          "does not allow --model %s; use %s"
              .formatted(
                  model.flag(),
                  Text.alternatives(listed.stream().map(ModelType::flag).sorted().toList())));
    }
    if (listed == null && model instanceof NetworkModel) {
      throw Policy.refusal(
          "models",
          "does not allow --model %s, because a coordinator that chooses a network's weights can make its gradient show single rows; if the site trusts the coordinator, have it give --policy a file whose 'models' lists %s"
              .formatted(model.flag(), model.flag()));
    }
    if (listed == null && model instanceof TreeModel) {
      throw Policy.refusal(
          "models",
          "does not allow --model %1$s, because a coordinator that chooses the splits can set single rows apart; if the site trusts the coordinator, have it give --policy a file whose 'models' lists %1$s"
              .formatted(model.flag()));
    }
    if (listed == null && model instanceof KinkedModel kinked) {
      throw Policy.refusal(
          "models",
          "does not allow --model %s, whose gradients at two nearby points differ by one row; use --model %s, or have the site list it in a policy file"
              .formatted(model.flag(), Models.defaultFor(kinked.label()).flag()));
    }
  }

  @Override
  public void admitPeers(SortedMap<String, String> peers) {
    Policy.MaskingRules rules = policy.masking();
    ProtocolRefusal.unless(
        sites.isEmpty()
            || Set.copyOf(sites)
                .equals(
                    Stream.concat(peers.keySet().stream(), Stream.of(name))
                        .collect(Collectors.toSet())),
        "the job's sites are not those that it was signed or approved for");
    if (peers.size() + 1 < rules.minSites()) {
      throw Policy.refusal(
          "min-sites", "needs at least " + rules.minSites() + " sites in a secure job; add sites");
    }
    Map<String, String> pinned = new TreeMap<>(rules.peers());
    pinned.remove(name);
    if ((rules.authenticated() || !pinned.isEmpty()) && peers.containsValue("")) {
      throw Policy.refusal(
          "authenticated",
          "needs the other sites to prove their keys; start the coordinator and all workers with --tls");
    }
    if (!pinned.isEmpty() && !pinned.equals(peers)) {
      List<String> differing =
          Stream.concat(pinned.keySet().stream(), peers.keySet().stream())
              .distinct()
              .filter(peer -> !Objects.equals(pinned.get(peer), peers.get(peer)))
              .toList();
      throw Policy.refusal(
          "peers",
          "lists the sites and keys that a job must have, and this job differs in %s; run it with exactly those"
              .formatted(Text.list(differing)));
    }
  }

  @Override
  public SiteScore coarsen(SiteScore score) {
    return new CoarseScores(policy).of(score);
  }

  /**
   * A statistic with a small count is withheld. A refusal would name this site, even under masks.
   */
  @Override
  public Answer release(Answer answer) {
    if (answer instanceof Answer.Described described) {
      hasRows = described.profile() instanceof SiteProfile.Labelled;
      rows = described.profile().rows();
    } else if (answer instanceof Answer.Summed summed && hasSmallCount(summed)) {
      summed.sums().withhold();
    }
    return answer;
  }

  /**
   * The rest of the rows are a group too. Scores are of other rows as well, and {@link #coarsen}
   * has merged their counts. A site that admits trees has accepted the small counts of their bins.
   */
  private boolean hasSmallCount(Answer.Summed summed) {
    Disclosure.DisclosedSubject subject = summed.statistic().disclosure().subject();
    return subject != Disclosure.DisclosedSubject.SCORES
        && subject != Disclosure.DisclosedSubject.TREE_SUMS
        && Arrays.stream(summed.sums().values(summed.sums().layout().counts()))
            .mapToLong(Math::round)
            .anyMatch(count -> policy.isSmall(count) || policy.isSmall(rows - count));
  }
}
