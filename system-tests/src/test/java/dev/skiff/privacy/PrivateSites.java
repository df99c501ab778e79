package dev.skiff.privacy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.gate.JobAdmission;
import dev.skiff.internal.gate.JobTerms;
import dev.skiff.internal.gate.MemoryLedger;
import dev.skiff.internal.gate.SiteGuards;
import dev.skiff.internal.gate.SitePolicy;
import dev.skiff.internal.gate.SitePrivacy;
import dev.skiff.internal.gate.SiteTable;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.privacy.PrivateStatistic;
import dev.skiff.internal.privacy.RowPart;
import dev.skiff.internal.protocol.PrivacyMessages;
import dev.skiff.internal.site.Site;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.SumRequest;
import java.util.Arrays;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;

/** Real sites for private jobs, whose noise is seeded so that a test replays. */
final class PrivateSites {
  private PrivateSites() {}

  /**
   * The policy may be null. The last argument may change the terms of each job, to break the site.
   */
  static Site site(
      String name,
      Source source,
      Policy policy,
      SitePrivacy privacy,
      UnaryOperator<JobTerms> change) {
    JobAdmission admission =
        new JobAdmission(
            name, Map.of(SiteTable.DEFAULT, SiteTable.of(source, policy)), null, null, privacy);
    return new Site(
        name,
        opening -> change.apply(admission.terms(opening)),
        SiteGuards.of(SitePolicy.NONE),
        null);
  }

  static SitePrivacy privacy(long seed) {
    return new SitePrivacy(new MemoryLedger(), /* knowsPeers= */ true, new SplittableRandom(seed));
  }

  static Instruction.Builder asking(PrivateStatistic statistic, long cost) {
    return Instruction.newBuilder().setNoisySum(PrivacyMessages.request(statistic, cost, 1));
  }

  static SumRequest.Builder masked(PrivateStatistic statistic, long cost, int colluders) {
    return SumRequest.newBuilder()
        .setNoisySum(PrivacyMessages.request(statistic, cost, colluders))
        .setSpacing(Scale.atLeast(1))
        .setBits(48);
  }

  /** The total of a masked request, in units of one row's bound. */
  static double[] total(DirectCoordinator coordinator, SumRequest.Builder request, int length) {
    double[] sums = new double[length];
    assertThat(coordinator.sum(request, 0, length).orElseThrow().read(sums, sums)).isTrue();
    return Arrays.stream(sums).map(sum -> sum / RowPart.BOUND).toArray();
  }
}
