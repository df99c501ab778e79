package dev.skiff.privacy;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.skiff.approvals.Hospitals;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.gate.AnalysisNeeds;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.released.OpenVerbs;
import dev.skiff.internal.sources.Sources;
import dev.skiff.internal.statistic.GroupMoments;
import dev.skiff.internal.statistic.InformationMatrix;
import dev.skiff.internal.statistic.ProfiledInformation;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.ValueBins;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.internal.tls.Tls;
import dev.skiff.internal.tls.TlsFiles;
import dev.skiff.operators.Datasets;
import dev.skiff.testing.Skiff;
import dev.skiff.v1.Batch;
import dev.skiff.v1.Epoch;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Job;
import dev.skiff.v1.JobClaim;
import dev.skiff.v1.Sampling;
import dev.skiff.v1.Secure;
import dev.skiff.v1.Submission;
import dev.skiff.v1.Upload;
import dev.skiff.worker.Worker;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Real workers that have approved a study, and a coordinator that names it but asks for something
 * else.
 */
class DishonestStudyTest {
  private static final String SITE = "basel";

  @TempDir Path folder;
  private Hospitals trial;
  private ScriptedCoordinator hub;
  private final List<Worker> workers = new ArrayList<>();
  private String studyId;
  private long job;

  /** The analyses are open, so that the test can ask one site for its own sums. */
  @BeforeEach
  void start() throws IOException {
    trial = new Hospitals(folder);
    trial.issueCertificates();
    hub = new ScriptedCoordinator(trial.certificates("coordinator"));
    Files.writeString(trial.study, "title = 'Open'\nsites = ['basel', 'lyon', 'oslo', 'rome']\n");
    trial.add("odds", "formula = 'died ~ age'\ninference = true");
    trial.add("masked", "formula = 'died ~ age'\ninference = true\nsecure = true");
    trial.add("table", "describe = ['age', 'sex', 'arm']\nby = 'arm'");
    studyId = Submissions.studyId(Files.readString(trial.study));
  }

  private void serve(String policy, String... sites) {
    for (String site : sites) {
      trial.approve(site, trial.approvals(site));
      workers.add(
          trial
              .worker(site, hub.address())
              .data(Datasets.file(trial.data(site)))
              .policy(policy)
              .start());
    }
  }

  @AfterEach
  void stop() {
    workers.forEach(Worker::close);
    hub.close();
  }

  private static DataFlags odds() {
    return DataFlags.of(null)
        .with(JobFlags.FORMULA, "died ~ age")
        .with(JobFlags.INFERENCE, true)
        .with(JobFlags.L2, 0.0)
        .with(JobFlags.MIN_GROUP, 3);
  }

  private static DataFlags table() {
    return DataFlags.of(null)
        .with(JobFlags.DESCRIBE, List.of("age", "sex", "arm"))
        .with(JobFlags.BY, "arm")
        .with(JobFlags.MIN_GROUP, 3);
  }

  private Submission.Builder naming(String analysis) {
    return Submission.newBuilder()
        .setClaim(
            JobClaim.newBuilder().setStudy(studyId).setAnalysis(analysis).build().toByteString());
  }

  private Upload open(String analysis, DataFlags flags) throws Exception {
    return hub.ask(
        SITE, DirectCoordinator.describing(++job, flags).setSubmission(naming(analysis)));
  }

  private Upload configure(DataFlags flags) throws Exception {
    SiteProfile profile = Sources.file(trial.data(SITE), null).describe(flags);
    return hub.ask(
        SITE,
        DirectCoordinator.configuring(
            PlanMessages.toProto(Agreement.reach(flags, new TreeMap<>(Map.of(SITE, profile))))));
  }

  private void begin(String analysis, DataFlags flags) throws Exception {
    assertThat(open(analysis, flags).hasFailure()).isFalse();
    assertThat(configure(flags).hasReady()).isTrue();
  }

  private Upload ask(Statistic statistic) throws Exception {
    return hub.ask(SITE, OpenVerbs.instruction(statistic).toBuilder());
  }

  private static Statistic derivativesAt(double slope) {
    return new InformationMatrix(new double[] {slope, 0}, new double[0], false);
  }

  private void assertRefused(Upload answer, String cause) throws IOException {
    assertThat(answer.getFailure().getRefused()).as("%s", answer).isTrue();
    assertThat(answer.getFailure().getMessage()).contains(cause);
    List<String> audit = Files.readAllLines(trial.audit(SITE));
    assertThat(audit.get(audit.size() - 1)).contains("\"event\":\"refused\"", cause);
  }

  @Test
  void otherFlagsOrAnotherPlanGetNothing() throws Exception {
    serve("standard", SITE);

    assertRefused(
        open("odds", odds().with(JobFlags.WHERE, "age > 93")),
        "its flags are not those of the analysis");
    assertThat(configure(odds()).hasFailure()).isTrue();
    assertRefused(
        open("odds", odds().with(JobFlags.MIN_GROUP, 2)), "counts under this site's min-group");
    assertRefused(open("masked", odds()), "its flags are not those of the analysis");
    assertRefused(open("other", odds()), "no analysis of that name");
    assertThat(open("odds", odds()).hasFailure()).isFalse();
    assertRefused(configure(odds().with(JobFlags.FORMULA, "died ~ crp")), "the plan departs");
  }

  @Test
  void rowsThatWereRefusedStayRefused() throws Exception {
    serve(Files.writeString(folder.resolve("site.policy"), "columns = died, crp").toString(), SITE);

    assertRefused(open("odds", odds()), "does not allow the columns");
    assertThat(configure(odds()).getFailure().getMessage()).contains("already refused the rows");
    assertThat(ask(derivativesAt(0)).getFailure().getRefused()).isTrue();
  }

  @Test
  void anotherStatisticGetsNothing() throws Exception {
    serve("standard", SITE);
    double[] none = {};

    begin("odds", odds());
    assertThat(ask(derivativesAt(0)).hasSampled()).isTrue();
    assertRefused(ask(new GroupMoments(-1)), "does not need the statistic group_moments");
    assertRefused(
        ask(new ProfiledInformation(new double[2], none, false)),
        "does not need the statistic profiled_information");
    assertRefused(
        hub.ask(
            SITE,
            Instruction.newBuilder()
                .setSampling(Sampling.newBuilder().setBatch(Batch.newBuilder().setSize(1)))),
        "no request of this kind");
    assertRefused(
        hub.ask(SITE, Instruction.newBuilder().setEpoch(Epoch.getDefaultInstance())),
        "no request of this kind");

    begin("table", table());
    assertThat(ask(new GroupMoments(0)).hasSums()).isTrue();
    assertRefused(ask(new GroupMoments(2)), "does not need the statistic group_moments");
    assertRefused(ask(derivativesAt(0)), "does not need the statistic information");
    double[] everyRange =
        IntStream.range(0, 32).mapToDouble(prefix -> ValueBins.node(3, prefix)).toArray();
    assertRefused(
        ask(new ValueBins(0, 1, everyRange, none)), "does not need the statistic value_bins");
  }

  @Test
  void roundsWithoutEndGetNothing() throws Exception {
    serve("standard", SITE);

    begin("odds", odds());
    for (int round = 0; round < AnalysisNeeds.MOST_POINTS; round++) {
      assertThat(ask(derivativesAt(round / 1e3)).hasSampled()).isTrue();
    }
    assertRefused(ask(derivativesAt(-1)), "in more ways than the analysis needs");
    Upload repeated = ask(derivativesAt(0));
    assertThat(repeated.hasSampled()).isTrue();
    for (int round = 0; round < 1_000 && repeated.hasSampled(); round++) {
      repeated = ask(derivativesAt(0));
    }
    assertRefused(repeated, "more requests than the approved analysis needs");

    for (int start = 1; start < 20; start++) {
      assertThat(open("odds", odds()).hasFailure()).isFalse();
    }
    assertRefused(open("odds", odds()), "started this analysis 20 times");
    trial.approve(SITE, trial.approvals(SITE));
    assertThat(open("odds", odds()).hasFailure()).isFalse();
  }

  @Test
  void aWithdrawalEndsARunningAnalysis() throws Exception {
    serve("standard", SITE);
    begin("odds", odds());

    Skiff.run("approve --approvals", trial.approvals(SITE), "--withdraw", trial.study);

    assertRefused(ask(derivativesAt(0)), "was withdrawn");
  }

  @Test
  void aMaskedAnalysisWithASiteLeftOutGetsNothing() throws Exception {
    serve("approved", "basel", "lyon", "oslo");
    Secure.KeyList.Builder list = Secure.KeyList.newBuilder().addAllNames(Hospitals.SITES);
    for (String site : Hospitals.SITES) {
      assertThat(
              hub.ask(site, DirectCoordinator.beginning(1, odds()).setSubmission(naming("masked")))
                  .getSecured()
                  .hasOutline())
          .isTrue();
      list.addKeys(hub.ask(site, Secure.newBuilder().setNewKey(true)).getSecured().getKey());
    }
    Secure.Signatures.Builder signatures = Secure.Signatures.newBuilder();
    for (String site : Hospitals.SITES) {
      signatures.addSignatures(
          hub.ask(site, Secure.newBuilder().setSign(list)).getSecured().getSignature());
    }

    assertRefused(
        hub.ask(SITE, Secure.newBuilder().setVerify(signatures)),
        "sites are not those that it was signed or approved for");
  }

  @Test
  void theCoordinatorCannotSubmitInAnothersName() throws Exception {
    serve(Files.writeString(folder.resolve("site.policy"), "submitters = ana").toString(), SITE);
    DataFlags flags =
        DataFlags.of(null).with(JobFlags.LABEL, "died").with(JobFlags.COLUMNS, List.of("age"));
    ByteString claim =
        JobClaim.newBuilder()
            .setJob(Job.newBuilder().setData(DataMessages.toProto(flags)))
            .build()
            .toByteString();
    Function<String, Submission.Builder> signedBy =
        holder ->
            Submission.newBuilder()
                .setSubmitter("ana")
                .setClaim(claim)
                .setSignature(
                    Tls.load(TlsFiles.in(trial.certificates(holder)))
                        .siteCredentials()
                        .sign(Submissions.message(claim)));

    assertThat(
            hub.ask(
                    SITE,
                    DirectCoordinator.describing(1, flags)
                        .setSubmission(signedBy.apply("analysts/ana")))
                .hasFailure())
        .isFalse();
    assertRefused(
        hub.ask(
            SITE,
            DirectCoordinator.describing(2, flags)
                .setSubmission(signedBy.apply("analysts/ana").clearSignature())),
        "is not signed");
    assertRefused(
        hub.ask(
            SITE,
            DirectCoordinator.describing(3, flags).setSubmission(signedBy.apply("coordinator"))),
        "is not accepted");
    assertRefused(
        hub.ask(
            SITE,
            DirectCoordinator.describing(4, flags).setSubmission(signedBy.apply("analysts/bob"))),
        "is not accepted");
    assertRefused(
        hub.ask(
            SITE,
            DirectCoordinator.describing(5, flags.with(JobFlags.COLUMNS, List.of("crp")))
                .setSubmission(signedBy.apply("analysts/ana"))),
        "is not the one that was signed");
  }
}
