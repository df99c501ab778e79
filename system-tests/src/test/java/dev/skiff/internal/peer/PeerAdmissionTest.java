package dev.skiff.internal.peer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.certs.Authority;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.NetworkThread;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.internal.site.Gossiper;
import dev.skiff.internal.tls.Role;
import dev.skiff.internal.tls.Tls;
import dev.skiff.internal.tls.TlsFiles;
import dev.skiff.testing.AffineSite;
import dev.skiff.testing.Waits;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.Gossiped;
import dev.skiff.v1.Gossiped.Report;
import dev.skiff.v1.Upload;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Whom a worker talks to. The test plays the coordinator, and worker a dials worker b. */
class PeerAdmissionTest {
  private static final long JOB = 7;
  private static final Duration DAY = Duration.ofDays(1);

  private final NetworkThread loop = new NetworkThread("peers");
  private final List<Gossiper> peers = new ArrayList<>();
  private Address coordinator = Address.ANY_LOOPBACK;
  private Address listen;

  @AfterEach
  void close() {
    peers.forEach(Gossiper::close);
    loop.close();
  }

  private Gossiper peer(String name, long job, Tls tls) {
    PeerSettings settings =
        new PeerSettings(
            coordinator, listen, null, tls, false, loop, new SimpleMeterRegistry(), line -> {});
    AffineSite site = AffineSite.quadratics(name.hashCode(), 1, 3, 10).get(0);
    Gossiper peer = settings.gossipers().create(site, TrainingPlan.custom(3, true), name, job);
    peers.add(peer);
    return peer;
  }

  private static String open(Gossiper peer) {
    return peer.answer(Gossip.newBuilder().setOpen(Gossip.Open.getDefaultInstance()).build())
        .getOpened()
        .getAddress();
  }

  private static void introduce(Gossiper peer, int member, String neighbour, String address) {
    Gossip.Introduce.Builder place =
        Gossip.Introduce.newBuilder().setNetwork(1).setMember(member).setMembers(2).setWeight(0.5);
    place
        .addNeighboursBuilder()
        .setName(neighbour)
        .setMember(1 - member)
        .setAddress(address)
        .addSwitches(0);
    place.getRuleBuilder().setStep(0.5).setStage(1);
    place.getGoalBuilder().setLastRound(1000).setTolerance(1e-6);
    peer.answer(Gossip.newBuilder().setIntroduce(place).build());
  }

  private static String meet(Gossiper caller, Gossiper b) throws Exception {
    return meet(caller, b, "a");
  }

  /** Why the caller cannot reach b, or an empty string once the two have solved their problem. */
  private static String meet(Gossiper caller, Gossiper b, String expected) throws Exception {
    String address = open(b);
    introduce(b, 1, expected, open(caller));
    introduce(caller, 0, "b", address);
    Gossip poll =
        Gossip.newBuilder()
            .setPoll(Gossip.Poll.newBuilder().setWaitMillis(10).setExplain(true))
            .build();
    Report[] last = new Report[1];
    Waits.until(
        "they meet or fail to",
        () -> {
          last[0] = caller.answer(poll).getReport();
          String trouble = last[0].getTrouble();
          return (!trouble.isEmpty() && !trouble.contains("not been introduced"))
              || !last[0].getLatest().getPoint().isEmpty();
        });
    return last[0].getTrouble();
  }

  private static Tls issue(Authority authority, Role role, String name) {
    return Tls.load(TlsFiles.in(authority.issue(role, name, List.of(), DAY)));
  }

  @Test
  void onlyANeighbourInTheSameJobIsAdmitted() throws Exception {
    assertThat(meet(peer("a", JOB, null), peer("b", JOB, null))).isEmpty();
    assertThat(meet(peer("a", JOB + 1, null), peer("b", JOB, null))).contains("another job");
    assertThat(meet(peer("c", JOB, null), peer("b", JOB, null))).contains("not that neighbour");
  }

  @Test
  void underTlsEachEndNeedsTheNamedWorkersCertificate(@TempDir Path folder) throws Exception {
    Authority authority = Authority.create(folder, Clock.systemUTC(), DAY.multipliedBy(2));
    Tls a = issue(authority, Role.WORKER, "a");
    Tls b = issue(authority, Role.WORKER, "b");
    Tls c = issue(authority, Role.WORKER, "c");
    Tls admin = issue(authority, Role.ADMIN, "admin");
    assertThat(meet(peer("a", JOB, a), peer("b", JOB, b))).isEmpty();
    assertThat(meet(peer("a", JOB, c), peer("b", JOB, b))).contains("not worker a's");
    assertThat(meet(peer("admin", JOB, admin), peer("b", JOB, b), "admin"))
        .contains("not worker admin's");
    assertThat(meet(peer("a", JOB, a), peer("b", JOB, c))).contains("cannot reach b");
    assertThat(meet(peer("a", JOB, null), peer("b", JOB, b))).contains("cannot reach b");
  }

  /** The engine cannot use {@link Address}, so it has a check of its own. Nothing is dialled. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "a-b_c.example:7070",
        "127.0.0.1:0",
        "[::1]:65535",
        "a:65536",
        "a:",
        ":1",
        "a",
        "::1:80",
        "[::1:80",
        "[g]:1",
        "a b:1",
        "a/b:1",
        "a:-1",
        "a:123456",
        "é:1",
        "a:1\n",
        ""
      })
  void theCoordinatorAcceptsJustTheAddressesThatAWorkerCanParse(String address) {
    Gossiped.Builder reply =
        Gossiped.newBuilder().setOpened(Gossiped.Opened.newBuilder().setAddress(address));
    Throwable refusal =
        catchThrowable(() -> GossipMessages.opened(Upload.newBuilder().setGossiped(reply).build()));
    if (catchThrowable(() -> Address.parse(address)) == null) {
      assertThat(refusal).isNull();
    } else {
      assertThat(refusal).isInstanceOf(MalformedException.class);
    }
  }

  /** The wildcard address is this machine, and yet is not loopback. */
  @Test
  void addressesBeyondLoopbackNeedSayingAndTls() {
    Gossiper a = peer("a", JOB, null);
    Address everywhere = new Address("0.0.0.0", Address.parse(open(a)).port());
    assertThatThrownBy(() -> introduce(a, 0, "b", everywhere.toString()))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("--insecure");
    coordinator = everywhere;
    assertThatThrownBy(() -> open(peer("b", JOB, null))).hasMessageContaining("--peer-listen");
    listen = everywhere;
    assertThatThrownBy(() -> open(peer("b", JOB, null))).hasMessageContaining("--insecure");
  }
}
