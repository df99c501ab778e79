package dev.skiff.approvals;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.skiff.internal.approval.ApprovalFolder;
import dev.skiff.internal.coordinator.run.StudyMessages;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.NetworkThread;
import dev.skiff.internal.server.Coordinator;
import dev.skiff.internal.server.ServerSettings;
import dev.skiff.internal.submission.Submissions;
import dev.skiff.internal.tls.Tls;
import dev.skiff.internal.tls.TlsFiles;
import dev.skiff.operators.Datasets;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Waits;
import dev.skiff.v1.AdminGrpc;
import dev.skiff.v1.StudyFile;
import dev.skiff.v1.Submission;
import dev.skiff.v1.SubmitRequest;
import dev.skiff.worker.Worker;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Studies, submitters and data sets on a standing coordinator under TLS. */
class StandingStudyTest {
  private static final String PLAIN_JOB =
      "submit --wait --sites basel,lyon,oslo --secure --label died --columns age,arm";

  @TempDir Path folder;
  private Hospitals trial;
  private Coordinator coordinator;
  private String address;
  private SimpleMeterRegistry meters;
  private final List<Worker> workers = new ArrayList<>();

  @BeforeEach
  void start() throws IOException {
    trial = new Hospitals(folder);
    trial.issueCertificates();
    address = "127.0.0.1:" + Waits.freePort();
    startCoordinator();
  }

  private void startCoordinator() {
    ServerSettings settings = new ServerSettings();
    settings.listen = Address.parse(address);
    settings.tls = TlsFiles.in(trial.certificates("coordinator"));
    meters = new SimpleMeterRegistry();
    settings.registry = meters;
    coordinator = Coordinator.standing(settings, folder.resolve("state"), 0);
  }

  @AfterEach
  void stop() {
    workers.forEach(Worker::close);
    coordinator.close();
  }

  private void startWorkers(String policy) {
    Hospitals.SITES.forEach(
        site ->
            workers.add(
                trial
                    .worker(site, address)
                    .data(Datasets.file(trial.data(site)))
                    .policy(policy)
                    .start()));
  }

  private Skiff.Ran as(String person, Object... command) {
    Path certificates =
        trial.certificates((person.equals("ops") ? "admins/" : "analysts/") + person);
    return Skiff.run(
        Stream.concat(
                Stream.of(command), Stream.of("--coordinator", address, "--tls", certificates))
            .toArray());
  }

  private void awaitStatus(String phrase) throws Exception {
    Waits.until(phrase, () -> as("ops", "status").out().contains(phrase));
  }

  private List<String> awaitedInMetrics() {
    return meters.find("skiff.approval.awaited").gauges().stream()
        .map(gauge -> gauge.getId().getTag("worker"))
        .sorted()
        .toList();
  }

  @Test
  void aStudyWaitsForItsApprovalsWithoutHoldingUpOtherJobs() throws Exception {
    startWorkers("strict");
    trial.approve("basel", trial.approvals("basel"));

    assertThat(as("ana", "submit --study", trial.study).out()).isEqualTo("1\n");
    awaitStatus("from ana  waiting for approval. lyon, oslo: it has not approved");
    Waits.until("the metric", () -> awaitedInMetrics().equals(List.of("lyon", "oslo")));
    assertThat(as("bob", PLAIN_JOB).status()).isZero();

    for (String site : List.of("lyon", "oslo")) {
      Path saved =
          Path.of(
              Skiff.run("approve --list --approvals", trial.approvals(site))
                  .out()
                  .strip()
                  .replaceFirst(".*waiting +", ""));
      assertThat(
              Skiff.run(
                      "approve --yes --study",
                      saved,
                      "--data",
                      trial.data(site),
                      "--approvals",
                      trial.approvals(site))
                  .status())
          .isZero();
    }
    awaitStatus("job 1  finished  study");

    Skiff.Ran fetched = as("ana", "fetch 1 --out", folder.resolve("out"));
    assertThat(fetched.out()).contains("Table 1", "hazard ratio");
    assertThat(folder.resolve("out/curves/survival.csv")).exists();
    assertThat(Files.readString(folder.resolve("out/report.html"))).contains("from ana");
    assertThat(Files.readAllLines(trial.audit("oslo")))
        .anyMatch(
            line ->
                Stream.of(
                        "\"submitter\":\"ana\"",
                        "\"signed\":true",
                        "\"analysis\":\"curves\"",
                        "\"approval\":")
                    .allMatch(line::contains))
        .anyMatch(line -> line.contains("\"submitter\":\"bob\"") && !line.contains("approval"));
    assertThat(Files.readString(folder.resolve("state/events.jsonl")))
        .contains("job 1 is queued, from ana", "waits for the approval of lyon, oslo");
    Waits.until("the metric", () -> awaitedInMetrics().isEmpty());
  }

  @Tag("slow")
  @Test
  void aStudyGoesOnAfterACrashOfTheCoordinator() throws Exception {
    for (int i = 0; i < 12; i++) {
      trial.add("more" + i, "formula = 'died ~ age + (1 | site)'");
    }
    Hospitals.SITES.forEach(site -> trial.approve(site, trial.approvals(site)));
    startWorkers("approved");
    as("ana", "submit --study", trial.study);
    Path results = folder.resolve("state/jobs/1/study");
    Waits.until("the first analyses", () -> Files.exists(results.resolve("hazards/summary.json")));

    coordinator.close();
    assertThat(results.resolve("summary.json")).doesNotExist();
    String first = Files.readString(results.resolve("baseline/summary.json"));
    startCoordinator();

    awaitStatus("job 1  finished  study  'Does the drug lower mortality?'  from ana");
    assertThat(results.resolve("baseline/summary.json")).hasContent(first);
    assertThat(results.resolve("more11/coefficients.csv")).exists();
    try (Stream<Path> files = Files.walk(results)) {
      assertThat(files).noneMatch(file -> file.getFileName().toString().startsWith("checkpoint"));
    }
  }

  @Test
  void aJobWithNoCheckpointsBeginsAgainAfterAShutdown() throws Exception {
    startWorkers("standard");
    as(
        "ana",
        "submit --sites basel,lyon,oslo --label died --columns age --min-group 3",
        "--method marina --step 1e-9");
    Waits.until("some rounds", () -> steps() >= 3);

    coordinator.suspend();
    coordinator.close();
    long before = steps();
    startCoordinator();

    Waits.until("more rounds", () -> steps() > before + 1);
    assertThat(as("ops", "status").out()).contains("job 1  running");
  }

  private long steps() {
    try (Stream<String> lines = Files.lines(trial.audit("basel"))) {
      return lines.filter(line -> line.contains("\"request\":\"step\"")).count();
    } catch (IOException absent) {
      return 0;
    }
  }

  @Test
  void anAnalystCannotSendTheApprovedTextWithOtherSites() throws Exception {
    Files.writeString(trial.study, "title = 'Open'\nsites = ['basel', 'lyon', 'oslo']\n");
    trial.add("ages", "describe = ['age']");
    Hospitals.SITES.forEach(site -> trial.approve(site, trial.approvals(site)));
    startWorkers("standard");
    StudyFile approved =
        new ApprovalFolder(trial.approvals("basel"), Clock.systemUTC(), line -> {})
            .of(Submissions.studyId(Files.readString(trial.study)))
            .get(0)
            .study();
    StudyFile.Builder altered = approved.toBuilder();
    altered.getAnalysesBuilder(0).getJobBuilder().putMethodFlags("sites", "basel").setWorkers(1);
    SubmitRequest request = StudyMessages.request(altered.build());
    ByteString approvedClaim =
        Submissions.claims(StudyMessages.request(approved)).get(0).toByteString();
    Tls tls = Tls.load(TlsFiles.in(trial.certificates("analysts/ana")));

    try (NetworkThread network = new NetworkThread("analyst")) {
      AdminGrpc.AdminBlockingStub admin =
          AdminGrpc.newBlockingStub(
              network.dial(Address.parse(address), tls.coordinatorCredentials(), null));
      assertThatThrownBy(
              () ->
                  admin.submit(
                      request.toBuilder()
                          .addSubmissions(Submission.newBuilder().setClaim(approvedClaim))
                          .build()))
          .hasMessageContaining("not the one that was signed");
      assertThat(admin.submit(request).getId()).isEqualTo(1);
    }

    awaitStatus("job 1  failed  study");
    assertThat(Files.readString(trial.audit("basel")))
        .contains("submitted with other flags or sites")
        .doesNotContain("\"event\":\"sent\"");
  }

  @Test
  void anAnalystHasOnlyTheirOwnJobs() {
    as("ana", "submit --study", trial.study);
    as("bob", "submit --study", trial.study);

    assertThat(as("bob", "status").out()).contains("job 2").doesNotContain("job 1");
    for (String command : List.of("status 1", "cancel 1", "fetch 1")) {
      assertThat(as("bob", command).err()).contains("there is no job 1");
    }
    assertThat(as("ana", "cancel 1").status()).isZero();
    assertThat(as("ops", "cancel 2").status()).isZero();
    assertThat(as("ops", "status").out())
        .contains("from ana  ana cancelled it", "from bob  ops cancelled it");
    assertThat(
            Skiff.run("worker --coordinator", address, "--tls", trial.certificates("analysts/ana"))
                .err())
        .contains("has the role analyst");
  }

  @Test
  void aPolicyServesOnlyItsSubmitters() throws IOException {
    String wrongKey =
        Skiff.run("certs fingerprint", trial.certificates("analysts/ana")).out().strip();
    startWorkers(
        Files.writeString(folder.resolve("site.policy"), "submitters = ana, ops=" + wrongKey)
            .toString());

    assertThat(as("ana", PLAIN_JOB).status()).isZero();
    assertThat(as("bob", PLAIN_JOB).err()).contains("its policy (submitters) does not list 'bob'");
    assertThat(as("ops", PLAIN_JOB).err()).contains("does not list 'ops' with this key");
  }

  @Test
  void eachDataSetHasItsOwnPolicy() throws IOException {
    Path visits =
        Files.write(
            folder.resolve("visits.csv"),
            Stream.concat(
                    Stream.of("stay,cost"),
                    IntStream.range(0, 40).mapToObj(i -> i + "," + i * i % 17))
                .toList());
    for (String site : Hospitals.SITES) {
      workers.add(
          trial
              .worker(site, address)
              .policy("approved")
              .dataset("patients", Datasets.file(trial.data(site)))
              .dataset("visits", Datasets.file(visits), "standard")
              .start());
    }
    String job = "submit --wait --sites basel,lyon,oslo --model linear";
    trial.edit("secure = true", "secure = true\ndataset = 'patients'");
    trial.add("stays", "dataset = 'visits'\ndescribe = ['stay']\nwhere = 'stay > 9'\nderive = []");
    trial.edit("derive = [\"days = last_seen - enrolled\"]\n", "");
    trial.edit("Surv(days,", "Surv(last_seen - enrolled,");
    for (String site : Hospitals.SITES) {
      trial.approve(
          site,
          trial.approvals(site),
          "--dataset",
          Path.of("patients=" + trial.data(site)),
          "--dataset",
          Path.of("visits=" + visits));
    }

    assertThat(as("ana", job + " --dataset visits").status()).isZero();
    assertThat(as("ana", job + " --dataset patients").err())
        .contains("serves only approved studies");
    assertThat(as("ana", job).err()).contains("give --dataset patients or --dataset visits");
    Skiff.Ran study = as("ana", "submit --study", trial.study, "--out", folder.resolve("out"));
    assertThat(study.status()).as(study.out() + study.err()).isZero();
    assertThat(Files.readAllLines(folder.resolve("out/stays/table.csv")))
        .contains("stay,,,n,90", "stay,,,mean,24.5");
  }
}
