package dev.skiff.internal.gate;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.FlagRules;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.plan.Visibility;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.privacy.Accounting;
import dev.skiff.internal.privacy.DiscreteGaussian;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.NoisySum;
import dev.skiff.v1.PrivacyAccount;
import dev.skiff.v1.SumRequest;
import dev.skiff.v1.Upload;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * A site's rules in a job under differential privacy. Nothing leaves but sums with noise, each of
 * which is charged first. No decision here depends on a row.
 */
public final class PrivateJobRules implements SitePolicy {
  /**
   * What a site brings to a private job.
   *
   * @param policy null if the table has none
   * @param knowsPeers whether it can tell that the other sites are real. If not, the coordinator
   *     could play them all, so the site adds all the noise itself.
   * @param random the source of the noise, which must not be seeded
   */
  public record PrivateTerms(
      String site,
      @Nullable Policy policy,
      PrivacyBudget budget,
      boolean knowsPeers,
      RandomGenerator random) {}

  private final PrivateTerms terms;
  private final long job;
  private final DataFlags flags;

  /** The policy's rules about masks, peers and models, or null with no policy. */
  private final @Nullable PolicyRules base;

  /** The sites whose masks this one has, itself included. */
  private int maskedSites = 1;

  /** The deviation of the noise that the last request has paid for, until it is added. */
  private long deviation;

  private boolean framing;

  /**
   * The rules for the job of this id and these flags, which is for exactly these sites if any are
   * named.
   */
  public PrivateJobRules(PrivateTerms terms, long job, DataFlags flags, List<String> sites) {
    this.terms = terms;
    this.job = job;
    this.flags = flags;
    base = terms.policy == null ? null : new PolicyRules(terms.policy, terms.site, sites);
  }

  @Override
  public boolean checksProtocol() {
    return true;
  }

  @Override
  public boolean hidesTimes() {
    return true;
  }

  @Override
  public void admit(Request request, Visibility visibility) {
    Instruction instruction = request.instruction();
    ProtocolRefusal.unless(request.statistic() == null, "a private job asked for an exact sum");
    if (base != null) {
      base.admitVisibility(visibility);
    }
    framing = instruction.hasFrame();
    switch (instruction.getKindCase()) {
      case DESCRIBE -> admitJob();
      case CONFIGURE -> admitPlan(PlanMessages.fromProto(instruction.getConfigure().getPlan()));
      case NOISY_SUM -> admitSum(instruction.getNoisySum(), request.maskedSum());
      // Neither reads a row.
      case FRAME, SECURE -> {}
      default -> ProtocolRefusal.unless(false, "a private job asked for an exact answer");
    }
  }

  private void admitJob() {
    ProtocolRefusal.unlessValid(() -> FlagRules.require(flags));
    if (terms.policy != null && terms.policy.privacy() == null) {
      throw Policy.refusal(
          "privacy-budget",
          "has no budget for private jobs; have the site add privacy-budget to its policy file, and give its worker --ledger");
    }
    terms.budget.requireRoom(spending(), flags);
  }

  private void admitPlan(TrainingPlan plan) {
    ProtocolRefusal.unless(
        plan.hasRows()
            && flags.hasLabel() != plan.schema().target().name().equals(TargetColumn.NO_LABEL)
            && plan.schema().expressions().equals(flags.expressions()),
        "the plan does not follow from the job's options");
    if (terms.policy != null) {
      ListedColumns.require(terms.policy, flags, plan);
      if (flags.hasLabel()) {
        requireNonNull(base).admitModel(ModelType.named(plan.model().flag()));
      }
    }
  }

  private void admitSum(NoisySum sum, @Nullable SumRequest masked) {
    ProtocolRefusal.unless(sum.getCost() > 0, "a noisy sum has no cost");
    ProtocolRefusal.unless(
        masked == null || sum.getColluders() >= leastColluders(),
        "the noise would be shared among more sites than this one allows");
    // The proof for shared noise does not cover a share that is rounded again.
    ProtocolRefusal.unless(
        masked == null || masked.getSpacing() == Scale.atLeast(1),
        "a noisy sum was asked for on another grid");
  }

  private int leastColluders() {
    Policy.PrivacyRules rules = terms.policy == null ? null : terms.policy.privacy();
    if (!terms.knowsPeers) {
      return MaskedTotal.MOST_SITES;
    }
    return rules == null ? Policy.PrivacyRules.LEAST_COLLUDERS : rules.colluders();
  }

  @Override
  public void admitPeers(SortedMap<String, String> peers) {
    if (base != null) {
      base.admitPeers(peers);
    }
    maskedSites = peers.size() + 1;
  }

  /**
   * The masks depend on the request. So they cancel only if every site was asked with the same cost
   * and colluders, and has added the same share.
   */
  @Override
  public Map<String, Double> charge(Request request) {
    if (!request.instruction().hasNoisySum()) {
      return Map.of();
    }
    NoisySum sum = request.instruction().getNoisySum();
    PrivacyBudget budget = terms.budget;
    Ledger.Spending spent =
        budget
            .ledger()
            .charge(
                budget.table(),
                job,
                sum.getCost(),
                before -> {
                  ProtocolRefusal.unless(
                      sum.getCost() <= Accounting.cost(flags) - before.ofJob(),
                      "the job would cost more than its --dp-epsilon");
                  budget.requireRoom(before, flags);
                });
    deviation =
        Accounting.deviation(
            sum.getCost(),
            request.maskedSum() == null
                ? 1
                : Accounting.sharingSites(maskedSites, sum.getColluders()));
    Map<String, Double> figures = new LinkedHashMap<>(Map.of("rho", Accounting.rho(sum.getCost())));
    figures.putAll(budget.figures(spent.total()));
    return figures;
  }

  @Override
  public Answer release(Answer answer) {
    if (answer instanceof Answer.Bounded exact) {
      DiscreteGaussian noise = new DiscreteGaussian(deviation, terms.random);
      deviation = 0;
      return new Answer.Noisy(
          exact.statistic(), Arrays.stream(exact.sums()).map(sum -> sum + noise.next()).toArray());
    }
    if (framing) {
      return new Answer.Individual(
          Upload.newBuilder()
              .setAccount(
                  PrivacyAccount.newBuilder()
                      .setJobCost(spending().ofJob())
                      .setColluders(leastColluders())));
    }
    return answer;
  }

  private Ledger.Spending spending() {
    return terms.budget.ledger().spending(terms.budget.table(), job);
  }
}
