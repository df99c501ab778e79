package dev.skiff.internal.site;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.model.KinkedModel;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.oracle.SiteScore;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.protocol.Checks;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.ModelKind;
import dev.skiff.v1.Sampling;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Enforces the rules of a {@link Policy} that concern instructions and answers. Those that need the
 * rows are kept by the site's source.
 */
public final class PolicyRules implements SitePolicy {
  private final Policy policy;
  private final String name;
  private boolean hasRows;

  /** The rules for the site of this name. */
  public PolicyRules(Policy policy, String name) {
    this.policy = policy;
    this.name = name;
  }

  @Override
  public boolean checksProtocol() {
    return true;
  }

  @Override
  public void admit(Instruction instruction, boolean masked) {
    if (policy.masking().required() && !masked) {
      throw Policy.refusal(
          "secure",
          "sends only masked sums; add --secure, with at least "
              + policy.masking().minSites()
              + " sites");
    }
    ModelKind model =
        instruction.hasConfigure()
            ? instruction.getConfigure().getPlan().getModel()
            : instruction.getDescribe().getOptions().getModel();
    if (model != ModelKind.MODEL_KIND_UNSPECIFIED) {
      admitModel(Checks.fromProto(model));
    }
    Sampling sampling = instruction.getSampling();
    int batch = sampling.hasWalk() ? sampling.getWalk().getBatch() : sampling.getBatch().getSize();
    if (instruction.getTrain().getLocalSteps().getStep() > 0) {
      batch = instruction.getTrain().getLocalSteps().getBatch();
    }
    if (hasRows && batch > 0 && batch < policy.minBatch()) {
      throw Policy.refusal(
          "min-batch",
          "needs %d rows in a batch at this site; raise --batch, or use --method auto with no --batch"
              .formatted(policy.minBatch()));
    }
  }

  private void admitModel(ModelType model) {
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
  public Answer release(Instruction instruction, Answer answer) {
    if (answer instanceof Answer.Described described) {
      hasRows = described.profile() instanceof SiteProfile.Labelled;
    }
    if (!(answer instanceof Answer.Scored scored)) {
      return answer;
    }
    FitStatistics validation = scored.score().validation();
    return new Answer.Scored(
        new SiteScore(
            coarsened(scored.score().training()),
            validation == null ? null : coarsened(validation)));
  }

  /** The same statistics, with no small count in any bin of the histogram. */
  private FitStatistics coarsened(FitStatistics fit) {
    long[] negatives = merged(fit.histogram(), FitStatistics.Bin::negatives);
    long[] positives = merged(fit.histogram(), FitStatistics.Bin::positives);
    boolean hidden =
        policy.isSmall(Arrays.stream(negatives).sum())
            || policy.isSmall(Arrays.stream(positives).sum());
    List<FitStatistics.Bin> bins =
        IntStream.range(0, FitStatistics.BINS)
            .filter(bin -> !hidden && negatives[bin] + positives[bin] > 0)
            .mapToObj(bin -> new FitStatistics.Bin(bin, negatives[bin], positives[bin]))
            .toList();
    return new FitStatistics(
        fit.rows(), fit.loss(), fit.correct(), fit.unknown(), fit.auc(), bins, fit.concordance());
  }

  /** Joins one class's neighbouring bins into runs that are not small, each at its mean bin. */
  private long[] merged(List<FitStatistics.Bin> bins, ToLongFunction<FitStatistics.Bin> rowsOf) {
    long[] counts = new long[FitStatistics.BINS];
    long left = bins.stream().mapToLong(rowsOf).sum();
    long run = 0;
    long indexSum = 0;
    for (FitStatistics.Bin bin : bins) {
      long rows = rowsOf.applyAsLong(bin);
      run += rows;
      indexSum += rows * bin.index();
      left -= rows;
      if (run > 0 && (left == 0 || (!policy.isSmall(run) && !policy.isSmall(left)))) {
        counts[(int) ((indexSum + run / 2) / run)] += run;
        run = 0;
        indexSum = 0;
      }
    }
    return counts;
  }
}
