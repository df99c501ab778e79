package dev.skiff.privacy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.gate.MemoryLedger;
import dev.skiff.internal.gate.SitePrivacy;
import dev.skiff.internal.gate.SiteTable;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.policy.Policy;
import dev.skiff.internal.privacy.Accounting;
import dev.skiff.internal.privacy.PrivateBins;
import dev.skiff.internal.privacy.PrivateCount;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.released.MaskedVerbs;
import dev.skiff.internal.released.OpenVerbs;
import dev.skiff.internal.site.Site;
import dev.skiff.internal.sources.Sources;
import dev.skiff.internal.statistic.Checksum;
import dev.skiff.testing.PrivateJobs;
import dev.skiff.v1.Assess;
import dev.skiff.v1.Batch;
import dev.skiff.v1.Epoch;
import dev.skiff.v1.Inspect;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Plan;
import dev.skiff.v1.Sampling;
import dev.skiff.v1.SetFrame;
import dev.skiff.v1.SumRequest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a modified coordinator can and cannot get from sites with a privacy budget. */
class DishonestPrivateJobTest {
  private static final Codebook CODEBOOK =
      PrivateJobs.codebook("x,0,10,", "secret,0,10,", "y,,,0|1");
  private static final DataFlags FLAGS = PrivateJobs.flags(1, CODEBOOK, "columns x");
  private static final long COST = Accounting.cost(FLAGS);

  /** So many sums show the variance of their noise to within 3%. */
  private static final PrivateBins EMPTY_BINS =
      new PrivateBins(-1, new int[] {0}, new double[] {100}, new double[] {200}, 2001, false);

  @TempDir Path folder;
  private final Map<String, SitePrivacy> privacy = new TreeMap<>();

  private DirectCoordinator coordinator(int siteCount, String policy, boolean knowsPeers)
      throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("rows.csv"), "x,secret,y\n" + "1,2,0\n3,5,1\n4,7,1\n".repeat(20));
    Policy rules = Policy.named(Files.writeString(folder.resolve("policy"), policy).toString());
    Map<String, Site> sites = new TreeMap<>();
    for (String name : List.of("a", "b", "c", "d", "e").subList(0, siteCount)) {
      privacy.put(
          name,
          new SitePrivacy(new MemoryLedger(), knowsPeers, new SplittableRandom(name.charAt(0))));
      sites.put(
          name,
          PrivateSites.site(
              name, Sources.file(file, null), rules, privacy.get(name), terms -> terms));
    }
    return new DirectCoordinator(sites);
  }

  private long spent() {
    return privacy.get("a").ledger().spending(SiteTable.DEFAULT, 0).total();
  }

  private static String refusal(DirectCoordinator coordinator, Instruction.Builder instruction) {
    return coordinator.ask("a", instruction).getFailure().getMessage();
  }

  @Test
  void aPrivateJobGetsNoExactAnswer() throws IOException {
    try (DirectCoordinator coordinator = coordinator(3, "privacy-budget = 1", true)) {
      coordinator.openJob(1, FLAGS);
      for (Instruction.Builder exact :
          List.of(
              Instruction.newBuilder().setEpoch(Epoch.getDefaultInstance()),
              Instruction.newBuilder().setInspect(Inspect.getDefaultInstance()),
              Instruction.newBuilder().setAssess(Assess.getDefaultInstance()),
              Instruction.newBuilder()
                  .setSampling(Sampling.newBuilder().setBatch(Batch.getDefaultInstance())),
              OpenVerbs.instruction(new Checksum()).toBuilder())) {
        assertThat(refusal(coordinator, exact)).contains("a private job asked for an exact");
      }
      assertThat(
              coordinator
                  .ask("a", DirectCoordinator.describing(1, PrivateJobs.exact()))
                  .getProfile()
                  .hasUndisclosed())
          .isTrue();
      coordinator.secureJob(2, FLAGS);
      assertThat(
              refusal(
                  coordinator,
                  DirectCoordinator.masked(MaskedVerbs.request(new Checksum(), false))))
          .contains("a private job asked for an exact");
      assertThat(spent()).isZero();
    }
  }

  @Test
  void anExactJobGetsNoNoisySumAndNoneAtAllUnderThePrivateBase() throws IOException {
    try (DirectCoordinator coordinator = coordinator(1, "privacy-budget = 1", true)) {
      assertThat(
              coordinator
                  .ask("a", DirectCoordinator.describing(1, PrivateJobs.exact("columns x")))
                  .hasProfile())
          .isTrue();
      assertThat(refusal(coordinator, PrivateSites.asking(new PrivateCount(), 1)))
          .contains("has no rules for that verb");
    }
    try (DirectCoordinator coordinator = coordinator(1, "base = private", true)) {
      assertThat(refusal(coordinator, DirectCoordinator.describing(1, PrivateJobs.exact())))
          .contains("serves only private jobs");
    }
  }

  @Test
  void aRepeatedRequestIsChargedAgainUntilTheJobAndThenTheBudgetAreSpent() throws IOException {
    try (DirectCoordinator coordinator = coordinator(1, "privacy-budget = 1.5", true)) {
      Instruction.Builder quarter = PrivateSites.asking(new PrivateCount(), COST / 4);
      Set<Long> answers = new HashSet<>();
      for (long job : List.of(1L, 2L)) {
        coordinator.openJob(job, FLAGS);
        for (int repeat = 0; repeat < 4; repeat++) {
          answers.add(coordinator.ask("a", quarter).getNoisy().getSums(0));
        }
        assertThat(refusal(coordinator, quarter)).contains("would cost more than its --dp-epsilon");
      }
      assertThat(answers).hasSize(8);
      assertThat(refusal(coordinator, DirectCoordinator.describing(3, FLAGS)))
          .contains("privacy-budget", "left");
      // A refusal at the start holds even if the coordinator goes on.
      assertThat(
              coordinator
                  .ask(
                      "a",
                      DirectCoordinator.configuring(PlanMessages.toProto(coordinator.plan(FLAGS))))
                  .hasFailure())
          .isTrue();
      assertThat(refusal(coordinator, quarter)).contains("privacy-budget");
      for (long cost : List.of(0L, -COST, Long.MAX_VALUE)) {
        assertThat(coordinator.ask("a", PrivateSites.asking(new PrivateCount(), cost)).hasFailure())
            .isTrue();
      }
      assertThat(spent()).isEqualTo(COST / 4 * 8);
    }
  }

  /** The variance is in multiples of 1 / 2ρ, which is what hides one row. */
  @ParameterizedTest
  @CsvSource({
    "4, 1, true, 1, 1.333",
    "5, 2, true, 2, 1.667",
    "3, 7, true, 7, 3",
    "4, 1, false, 256, 4"
  })
  void theSitesThatDoNotColludeAddTheWholeNoise(
      int sites, int colluding, boolean knowsPeers, int least, double variance) throws IOException {
    try (DirectCoordinator coordinator =
        coordinator(sites, "privacy-budget = 1\ncolluding-sites = " + colluding, knowsPeers)) {
      coordinator.secureJob(1, FLAGS);
      assertThat(
              coordinator
                  .ask("a", Instruction.newBuilder().setFrame(SetFrame.getDefaultInstance()))
                  .getAccount()
                  .getColluders())
          .isEqualTo(least);
      assertThat(
              refusal(
                  coordinator,
                  DirectCoordinator.masked(PrivateSites.masked(EMPTY_BINS, COST, least - 1))))
          .contains("shared among more sites");
      assertThat(
              refusal(
                  coordinator,
                  DirectCoordinator.masked(
                      PrivateSites.masked(EMPTY_BINS, COST, least).setSpacing(Scale.atLeast(2)))))
          .contains("another grid");
      double[] total =
          PrivateSites.total(coordinator, PrivateSites.masked(EMPTY_BINS, COST, least), 2001);
      assertThat(
              Arrays.stream(total)
                  .skip(1)
                  .map(x -> x * x * 2 * Accounting.rho(COST))
                  .average()
                  .orElseThrow())
          .isCloseTo(variance, withinPercentage(10));
    }
  }

  @Test
  void masksDoNotCancelIfOneSiteIsAskedForLessNoise() throws IOException {
    try (DirectCoordinator coordinator = coordinator(3, "privacy-budget = 1", true)) {
      coordinator.secureJob(1, FLAGS);
      SumRequest usual = PrivateSites.masked(new PrivateCount(), COST / 1000, 1).build();
      MaskedTotal total = new MaskedTotal(usual.toByteString(), usual, 0, 1);
      total.add(coordinator.ask("a", DirectCoordinator.masked(usual.toBuilder())).getMasked());
      for (String other : List.of("b", "c")) {
        total.add(
            coordinator
                .ask(
                    other,
                    DirectCoordinator.masked(PrivateSites.masked(new PrivateCount(), COST, 1)))
                .getMasked());
      }
      assertThat(total.read(new double[1], new double[1])).isFalse();
    }
  }

  @Test
  void thePolicysOtherRulesHoldWhateverThePlanSays() throws IOException {
    try (DirectCoordinator coordinator =
        coordinator(1, "privacy-budget = 1\ncolumns = x, y", true)) {
      coordinator.openJob(1, FLAGS);
      Plan other = PlanMessages.toProto(coordinator.plan(PrivateJobs.flags(1, CODEBOOK)));
      assertThat(refusal(coordinator, DirectCoordinator.configuring(other)))
          .contains("does not allow the columns 'secret'");
      Plan filtered =
          PlanMessages.toProto(
              coordinator.plan(PrivateJobs.flags(1, CODEBOOK, "columns x", "where secret > 3")));
      assertThat(refusal(coordinator, DirectCoordinator.configuring(filtered)))
          .contains("does not follow from the job's options");
    }
    try (DirectCoordinator coordinator =
        coordinator(1, "base = strict\nprivacy-budget = 1", true)) {
      assertThat(refusal(coordinator, DirectCoordinator.describing(1, FLAGS)))
          .contains("sends only masked sums");
    }
    try (DirectCoordinator coordinator = coordinator(1, "base = standard", true)) {
      assertThat(refusal(coordinator, DirectCoordinator.describing(1, FLAGS)))
          .contains("has no budget for private jobs");
    }
  }
}
