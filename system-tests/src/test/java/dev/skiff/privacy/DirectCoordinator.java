package dev.skiff.privacy;

import dev.skiff.Dataset;
import dev.skiff.SkiffException;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.coordinator.privacy.CodebookPlan;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.gate.PolicyRules;
import dev.skiff.internal.gate.SiteGuards;
import dev.skiff.internal.gate.SitePolicy;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.site.Site;
import dev.skiff.v1.Configure;
import dev.skiff.v1.Describe;
import dev.skiff.v1.Failure;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Plan;
import dev.skiff.v1.Secure;
import dev.skiff.v1.SumRequest;
import dev.skiff.v1.Upload;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Supplier;

/**
 * A coordinator that sends whatever a test tells it to, to real sites in this thread. It has no
 * network, so a search of thousands of requests is quick. The sites are a, b, c and so on.
 */
final class DirectCoordinator implements AutoCloseable {
  private final SortedMap<String, Supplier<Dataset>> data = new TreeMap<>();
  private final SortedMap<String, Site> sites = new TreeMap<>();

  /** The policy may be null. */
  DirectCoordinator(Policy policy, List<Supplier<Dataset>> datasets) {
    for (Supplier<Dataset> dataset : datasets) {
      String name = String.valueOf((char) ('a' + sites.size()));
      Source source = (Source) dataset.get();
      data.put(name, dataset);
      sites.put(
          name,
          new Site(
              name,
              policy == null ? source : source.under(policy),
              SiteGuards.of(policy == null ? SitePolicy.NONE : new PolicyRules(policy, name)),
              null));
    }
  }

  /** For sites that a test has made itself, by name. Only private jobs can be set up. */
  DirectCoordinator(Map<String, Site> given) {
    sites.putAll(given);
  }

  /** The plan that an honest coordinator would reach. */
  TrainingPlan plan(DataFlags flags) {
    if (flags.isPrivate()) {
      return CodebookPlan.of(flags, sites.keySet());
    }
    SortedMap<String, SiteProfile> profiles = new TreeMap<>();
    data.forEach((name, dataset) -> profiles.put(name, ((Source) dataset.get()).describe(flags)));
    return Agreement.reach(flags, profiles);
  }

  /** The site's upload, which is a Failure with the message of anything that it threw. */
  Upload ask(String site, Instruction.Builder instruction) {
    try {
      return sites.get(site).answer(instruction.build()).build();
    } catch (SkiffException e) {
      return Upload.newBuilder()
          .setFailure(Failure.newBuilder().setMessage(e.getMessage()))
          .build();
    }
  }

  List<Upload> askAll(Instruction.Builder instruction) {
    return sites.keySet().stream().map(site -> ask(site, instruction)).toList();
  }

  private List<Upload> requireAll(Instruction.Builder instruction) {
    List<Upload> uploads = askAll(instruction);
    if (uploads.stream().anyMatch(Upload::hasFailure)) {
      throw new AssertionError("an honest instruction failed: " + uploads);
    }
    return uploads;
  }

  static Instruction.Builder describing(long job, DataFlags flags) {
    return Instruction.newBuilder()
        .setDescribe(Describe.newBuilder().setJob(job).setOptions(DataMessages.toProto(flags)));
  }

  static Instruction.Builder beginning(long job, DataFlags flags) {
    return secure(
        Secure.newBuilder()
            .setBegin(
                Secure.Begin.newBuilder().setJob(job).setOptions(DataMessages.toProto(flags))));
  }

  static Instruction.Builder configuring(Plan plan) {
    return Instruction.newBuilder().setConfigure(Configure.newBuilder().setPlan(plan));
  }

  static Instruction.Builder masked(SumRequest.Builder request) {
    return Instruction.newBuilder().setMasked(request.build().toByteString());
  }

  private static Instruction.Builder secure(Secure.Builder step) {
    return Instruction.newBuilder().setSecure(step);
  }

  /** Sets an open job up honestly. */
  TrainingPlan openJob(long job, DataFlags flags) {
    requireAll(describing(job, flags));
    return configure(flags);
  }

  /** Sets a secure job up honestly, or does so again as after a fault. */
  TrainingPlan secureJob(long job, DataFlags flags) {
    beginSecurely(job, flags);
    return configure(flags);
  }

  private TrainingPlan configure(DataFlags flags) {
    TrainingPlan plan = plan(flags);
    requireAll(configuring(PlanMessages.toProto(plan)));
    return plan;
  }

  /** Begins a secure job and exchanges its keys. */
  void beginSecurely(long job, DataFlags flags) {
    requireAll(beginning(job, flags));
    Secure.KeyList.Builder list = Secure.KeyList.newBuilder().addAllNames(sites.keySet());
    requireAll(secure(Secure.newBuilder().setNewKey(true)))
        .forEach(upload -> list.addKeys(upload.getSecured().getKey()));
    Secure.Signatures.Builder signatures = Secure.Signatures.newBuilder();
    requireAll(secure(Secure.newBuilder().setSign(list)))
        .forEach(upload -> signatures.addSignatures(upload.getSecured().getSignature()));
    requireAll(secure(Secure.newBuilder().setVerify(signatures)));
  }

  /** The total of so many numbers and of a vector of this length, unless a site fails. */
  Optional<MaskedTotal> sum(SumRequest.Builder request, int numbers, int length) {
    List<Upload> uploads = askAll(masked(request));
    if (uploads.stream().anyMatch(Upload::hasFailure)) {
      return Optional.empty();
    }
    MaskedTotal total =
        new MaskedTotal(request.build().toByteString(), request.build(), numbers, length);
    uploads.forEach(upload -> total.add(upload.getMasked()));
    return Optional.of(total);
  }

  @Override
  public void close() {
    sites.values().forEach(Site::close);
  }
}
