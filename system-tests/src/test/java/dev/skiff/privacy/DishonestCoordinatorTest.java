package dev.skiff.privacy;

import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static java.time.Duration.ofDays;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.google.protobuf.ByteString;
import dev.skiff.internal.certs.Authority;
import dev.skiff.internal.coordinator.agreement.Agreement;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.mask.Primitives;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.PlanMessages;
import dev.skiff.internal.tls.Role;
import dev.skiff.operators.Datasets;
import dev.skiff.testing.Skiff;
import dev.skiff.v1.Assess;
import dev.skiff.v1.Configure;
import dev.skiff.v1.Describe;
import dev.skiff.v1.Epoch;
import dev.skiff.v1.Inspect;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.KeySignature;
import dev.skiff.v1.Plan;
import dev.skiff.v1.Sampling;
import dev.skiff.v1.Secure;
import dev.skiff.v1.Step;
import dev.skiff.v1.SumRequest;
import dev.skiff.v1.Survey;
import dev.skiff.v1.Upload;
import dev.skiff.worker.Worker;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Real workers under the strict policy, and a coordinator that departs from the protocol. */
class DishonestCoordinatorTest {
  private static final List<String> SITES = List.of("a", "b", "c", "d");
  private static final SumRequest CENSUS =
      SumRequest.newBuilder().setCensus(SumRequest.Census.getDefaultInstance()).build();
  private static final ByteString OWN_KEY = ByteString.copyFrom(Primitives.publicKey(new byte[32]));

  @TempDir Path folder;
  private Authority authority;
  private ScriptedCoordinator hub;
  private final Map<String, Path> certificates = new HashMap<>();
  private final List<Worker> workers = new ArrayList<>();

  @BeforeEach
  void listen() throws IOException {
    authority = Authority.create(folder.resolve("certs"), Clock.systemUTC(), ofDays(2));
    Path issued =
        authority.issue(Role.COORDINATOR, Authority.COORDINATOR, List.of("127.0.0.1"), ofDays(1));
    // Outside the authority's folder it gets no new revocation list, so it admits a revoked site.
    hub = new ScriptedCoordinator(Files.move(issued, folder.resolve("hub")));
    SITES.forEach(
        site -> certificates.put(site, authority.issue(Role.WORKER, site, List.of(), ofDays(1))));
  }

  @AfterEach
  void stop() {
    workers.forEach(Worker::close);
    hub.close();
  }

  private void start(String policy) throws IOException {
    for (String site : SITES) {
      Path table = new Patients(site.hashCode()).write(folder.resolve(site + ".csv"));
      workers.add(
          Worker.builder()
              .coordinator(hub.address())
              .tls(certificates.get(site))
              .data(Datasets.file(table))
              .policy(policy)
              .audit(folder.resolve(site + ".jsonl"))
              .start());
    }
  }

  private Upload begin(String site, DataFlags flags) throws Exception {
    return hub.ask(
        site,
        Secure.newBuilder()
            .setBegin(Secure.Begin.newBuilder().setJob(7).setOptions(DataMessages.toProto(flags))));
  }

  private void beginAll(String policy) throws Exception {
    start(policy);
    for (String site : SITES) {
      assertThat(begin(site, DataFlags.of(null)).getSecured().hasOutline()).isTrue();
    }
  }

  private Secure.KeyList newKeys(List<String> sites) throws Exception {
    Secure.KeyList.Builder list = Secure.KeyList.newBuilder().addAllNames(sites);
    for (String site : sites) {
      list.addKeys(hub.ask(site, Secure.newBuilder().setNewKey(true)).getSecured().getKey());
    }
    return list.build();
  }

  private Upload sign(String site, Secure.KeyList list) throws Exception {
    return hub.ask(site, Secure.newBuilder().setSign(list));
  }

  private List<KeySignature> signAll(Secure.KeyList list) throws Exception {
    List<KeySignature> signatures = new ArrayList<>();
    for (String site : list.getNamesList()) {
      signatures.add(sign(site, list).getSecured().getSignature());
    }
    return signatures;
  }

  private Upload verify(String site, List<KeySignature> signatures) throws Exception {
    return hub.ask(
        site,
        Secure.newBuilder().setVerify(Secure.Signatures.newBuilder().addAllSignatures(signatures)));
  }

  private void exchangeHonestly(List<String> sites) throws Exception {
    List<KeySignature> signatures = signAll(newKeys(sites));
    for (String site : sites) {
      assertThat(verify(site, signatures).hasReady()).isTrue();
    }
  }

  private Upload ask(String site, SumRequest request) throws Exception {
    return hub.ask(site, Instruction.newBuilder().setMasked(request.toByteString()));
  }

  private MaskedTotal sum(SumRequest request, int numbers) throws Exception {
    MaskedTotal total = new MaskedTotal(request.toByteString(), request, numbers, 0);
    for (String site : SITES) {
      total.add(ask(site, request).getMasked());
    }
    return total;
  }

  /** Site a has refused for this reason, and gives no sum when it is asked all the same. */
  private void assertSendsNothing(Upload answer, String reason) throws Exception {
    assertThat(answer.getFailure().getRefused()).as(answer.toString()).isTrue();
    assertThat(answer.getFailure().getMessage()).contains(reason);
    assertThat(ask("a", CENSUS).hasFailure()).isTrue();
    assertThat(hub.received)
        .allMatch(upload -> upload.hasFailure() || upload.hasSecured() || upload.hasReady());
  }

  @Test
  void anHonestOneGetsTheTotal() throws Exception {
    beginAll("strict");
    exchangeHonestly(SITES);
    assertThat(sum(CENSUS, 3).number(0)).isEqualByComparingTo("800");
  }

  @Test
  void itSwapsAKey() throws Exception {
    beginAll("strict");
    Secure.KeyList honest = newKeys(SITES);
    List<KeySignature> signatures = new ArrayList<>();
    for (String site : SITES) {
      signatures.add(
          sign(site, site.equals("a") ? honest.toBuilder().setKeys(1, OWN_KEY).build() : honest)
              .getSecured()
              .getSignature());
    }
    assertSendsNothing(verify("a", signatures), "the signature of the peer 'b' does not match");
  }

  @Test
  void itStripsTheSignatures() throws Exception {
    beginAll("strict");
    sign("a", newKeys(SITES));
    assertSendsNothing(
        verify("a", Collections.nCopies(4, KeySignature.getDefaultInstance())),
        "showed no certificate");
  }

  @Test
  void itReplaysAWholeOldList() throws Exception {
    beginAll("strict");
    Secure.KeyList old = newKeys(SITES);
    signAll(old);
    newKeys(SITES);
    assertSendsNothing(sign("a", old), "does not hold this site's new key");
  }

  @Test
  void itReplaysThePeersOldKeysWithTheirSignatures() throws Exception {
    beginAll("strict");
    Secure.KeyList old = newKeys(SITES);
    List<KeySignature> signatures = signAll(old);
    signatures.set(
        0,
        sign("a", old.toBuilder().setKeys(0, newKeys(List.of("a")).getKeys(0)).build())
            .getSecured()
            .getSignature());
    assertSendsNothing(verify("a", signatures), "does not match");
  }

  @Test
  void itRepeatsTheLastStepToGetTheSameMasksAgain() throws Exception {
    beginAll("strict");
    List<KeySignature> signatures = signAll(newKeys(SITES));
    verify("a", signatures);
    ByteString first = ask("a", CENSUS).getMasked();
    assertThat(verify("a", signatures).getFailure().getRefused()).isTrue();
    assertThat(ask("a", CENSUS).getMasked()).isNotEqualTo(first);
  }

  @Test
  void itDropsASiteWithinTheJob() throws Exception {
    beginAll("strict");
    exchangeHonestly(SITES);
    assertSendsNothing(sign("a", newKeys(SITES.subList(0, 3))), "the job's sites have changed");
  }

  @Test
  void itListsTwoSites() throws Exception {
    beginAll("strict");
    assertSendsNothing(sign("a", newKeys(SITES.subList(0, 2))), "fewer than 3 sites");
  }

  /** Moves a site's files out of the authority's folder, where no new list will reach them. */
  private void keepOldRevocationList(String site) throws IOException {
    certificates.put(site, Files.move(certificates.get(site), folder.resolve("own-" + site)));
  }

  @Test
  void onlyASiteWithTheNewRevocationListRefusesARevokedPeer() throws Exception {
    Path revoked = Files.createDirectory(folder.resolve("own-d"));
    for (String file : List.of("ca.crt", "tls.crt", "tls.key")) {
      Files.copy(certificates.get("d").resolve(file), revoked.resolve(file), COPY_ATTRIBUTES);
    }
    certificates.put("d", revoked);
    keepOldRevocationList("b");
    authority.revoke("d");
    beginAll("strict");
    List<KeySignature> signatures = signAll(newKeys(SITES));
    assertThat(verify("b", signatures).hasReady()).isTrue();
    assertSendsNothing(verify("a", signatures), "revoked");
  }

  @Test
  void itAsksForSiteEffectsAndTheAuditLogShowsTheRefusal() throws Exception {
    start("strict");
    assertSendsNothing(
        begin("a", DataFlags.of(null).with(JobFlags.SITE_EFFECTS, true)), "--site-effects");
    assertThat(Files.readAllLines(folder.resolve("a.jsonl")))
        .anySatisfy(
            line ->
                assertThat(line)
                    .contains("\"event\":\"refused\"", "\"rule\":\"protocol\"", "--site-effects"));
  }

  private String pinningAll() throws IOException {
    String peers =
        SITES.stream()
            .map(
                site ->
                    site
                        + "="
                        + Skiff.run("certs fingerprint", certificates.get(site)).out().strip())
            .collect(Collectors.joining(", "));
    return Files.writeString(folder.resolve("policy.conf"), "base = strict\npeers = " + peers)
        .toString();
  }

  @Test
  void itDropsAPinnedSiteFromTheStart() throws Exception {
    beginAll(pinningAll());
    assertSendsNothing(verify("a", signAll(newKeys(SITES.subList(0, 3)))), "this job differs in d");
  }

  @Test
  void itHoldsTheAuthorityAndInventsAPinnedSite() throws Exception {
    String policy = pinningAll();
    certificates.put("b", authority.renew(Role.WORKER, "b", List.of(), ofDays(1)));
    beginAll(policy);
    assertSendsNothing(verify("a", signAll(newKeys(SITES))), "this job differs in b");
  }

  @Test
  void itAsksOpenly() throws Exception {
    start("strict");
    assertSendsNothing(
        hub.ask("a", Instruction.newBuilder().setDescribe(Describe.newBuilder().setJob(7))),
        "add --secure");
    begin("a", DataFlags.of(null));
    for (Instruction.Builder open :
        List.of(
            Instruction.newBuilder().setDescribe(Describe.newBuilder().setJob(7)),
            Instruction.newBuilder().setEpoch(Epoch.getDefaultInstance()),
            Instruction.newBuilder().setInspect(Inspect.newBuilder().setCurvature(true)),
            Instruction.newBuilder()
                .setSampling(Sampling.newBuilder().setSurvey(Survey.getDefaultInstance())),
            Instruction.newBuilder().setAssess(Assess.getDefaultInstance()))) {
      assertSendsNothing(hub.ask("a", open), "asked openly");
    }
  }

  /** Two such totals would differ by the rows that this one site held out. */
  @Test
  void itGivesOneSiteOtherOptions() throws Exception {
    start("strict");
    for (String site : SITES) {
      begin(site, DataFlags.of(null).with(JobFlags.HOLDOUT, site.equals("a") ? 0.5 : 0));
    }
    assertThat(begin("a", DataFlags.of(null)).getFailure().getMessage())
        .contains("options have changed");
    exchangeHonestly(SITES);
    assertThat(sum(CENSUS, 3).number(0).abs()).isGreaterThan(new BigDecimal(1_000_000));
  }

  /** Two such totals would differ by the change in this one site's loss and gradient. */
  @Test
  void itMovesOneSiteAloneBeforeItRenewsTheKeys() throws Exception {
    beginAll("strict");
    SiteProfile profile =
        ((Source) Datasets.file(folder.resolve("a.csv"))).describe(DataFlags.of(null));
    Plan plan =
        PlanMessages.toProto(
            Agreement.reach(DataFlags.of(null), new TreeMap<>(Map.of("a", profile))));
    for (String site : SITES) {
      hub.ask(site, Instruction.newBuilder().setConfigure(Configure.newBuilder().setPlan(plan)));
    }
    SumRequest.Builder loss = SumRequest.newBuilder().setTotalRows(800);
    Epoch atZero = Compression.NONE.toEpoch().build();
    exchangeHonestly(SITES);
    sum(loss.setEpoch(atZero).build(), 1);
    exchangeHonestly(SITES);
    assertThat(sum(loss.setStep(Step.getDefaultInstance()).build(), 1).number(0).doubleValue())
        .isCloseTo(Math.log(2), within(1e-12));

    ask(
        "a",
        loss.setEpoch(atZero.toBuilder().setPoint(Packing.pack(new double[] {0, 0, 0, 1})))
            .build());
    exchangeHonestly(SITES);
    assertThat(sum(loss.setStep(Step.getDefaultInstance()).build(), 1).number(0).abs())
        .isGreaterThan(new BigDecimal(1_000_000));
  }
}
