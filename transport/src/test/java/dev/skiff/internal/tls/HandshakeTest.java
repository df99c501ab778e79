package dev.skiff.internal.tls;

import static dev.skiff.internal.tls.WhoAmI.ask;
import static dev.skiff.internal.tls.WhoAmI.explanation;
import static dev.skiff.internal.tls.WhoAmI.failure;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.time.Duration.ofDays;
import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.ChannelCredentials;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.StatusRuntimeException;
import io.grpc.TlsChannelCredentials;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Who gets in, what the others are told, and what happens as the files change. */
class HandshakeTest {
  private static final List<String> HOSTS = List.of("127.0.0.1", "hub.example");

  @TempDir Path dir;
  private final MovableClock serverClock = new MovableClock();
  private FolderCa ca;
  private Path hub;
  private Path basel;
  private Tls serverTls;
  private WhoAmI server;

  @BeforeEach
  void start() throws Exception {
    ca = new FolderCa(dir.resolve("ca"));
    hub = ca.issue(Role.COORDINATOR, "coordinator", HOSTS, ofDays(50));
    basel = ca.issue(Role.WORKER, "basel", List.of(), ofDays(1));
    serverTls = Tls.load(TlsFiles.in(hub), serverClock);
    server = new WhoAmI(serverTls);
  }

  @AfterEach
  void stop() {
    server.close();
  }

  private static Tls load(Path folder) {
    return Tls.load(TlsFiles.in(folder));
  }

  private ManagedChannel dialAs(Path folder) {
    return server.dial(load(folder).coordinatorCredentials());
  }

  private FolderCa otherCa() throws Exception {
    return new FolderCa(dir.resolve("other"));
  }

  @Test
  void membersAreKnownByTheirCertificates() throws Exception {
    String odd = "#1, OU=skiff-admin+\"x\" ";
    assertThat(ask(dialAs(basel))).isEqualTo("worker basel");
    assertThat(ask(dialAs(ca.issue(Role.ADMIN, "ops", List.of(), ofDays(1)))))
        .isEqualTo("admin ops");
    assertThat(ask(dialAs(ca.issue(Role.WORKER, odd, List.of(), ofDays(1)))))
        .isEqualTo("worker " + odd);
    assertThat(ask(server.dial(load(basel).coordinatorCredentials(), "hub.example")))
        .isEqualTo("worker basel");
    assertThat(server.refusals).isEmpty();
  }

  @Test
  void aClientWithNoCertificateIsRefused() throws Exception {
    ChannelCredentials anonymous =
        TlsChannelCredentials.newBuilder().trustManager(hub.resolve("ca.crt").toFile()).build();
    assertThat(explanation(server.dial(anonymous))).contains("certificate");
    assertThat(server.nextRefusal())
        .isEqualTo("refused a connection from 127.0.0.1: it showed no certificate");
    assertThat(server.calls).hasValue(0);
  }

  @Test
  void anotherCasCertificateIsRefusedAndAlwaysLearnsWhy() throws Exception {
    Path stranger = otherCa().issue(Role.WORKER, "basel", List.of(), ofDays(1));
    ChannelCredentials credentials =
        Tls.load(
                new TlsFiles(
                    hub.resolve("ca.crt"),
                    stranger.resolve("tls.crt"),
                    stranger.resolve("tls.key"),
                    null))
            .coordinatorCredentials();
    for (int attempt = 0; attempt < 10; attempt++) {
      assertThat(explanation(server.dial(credentials))).contains("refused our certificate");
      assertThat(server.nextRefusal()).contains("'basel' does not lead to a trusted CA");
    }
    assertThat(server.calls).hasValue(0);
  }

  @Test
  void expiredAndRevokedClientsLearnWhyAndReachNoService() throws Exception {
    Path bern = ca.issue(Role.WORKER, "bern", List.of(), ofDays(10));
    ca.revoke("bern");
    serverClock.skipTo(ofDays(2));
    assertThat(explanation(dialAs(basel)))
        .startsWith("not admitted: the certificate of 'basel' expired at");
    assertThat(server.nextRefusal()).contains("'basel' expired at");
    assertThat(explanation(dialAs(bern))).contains("'bern' was revoked at");
    assertThat(server.nextRefusal()).contains("'bern' was revoked at");
    assertThat(server.calls).hasValue(0);
  }

  @Test
  void aCertificateFromTheFutureBlamesTheClocks() {
    serverClock.skipTo(ofDays(-1));
    assertThat(explanation(dialAs(basel))).contains("is not valid until", "check the clocks");
  }

  @Test
  void aCoordinatorsCertificateIsNotAClients() throws Exception {
    assertThat(explanation(dialAs(hub))).contains("refused our certificate");
    assertThat(server.nextRefusal()).contains("lacks the extended key usage clientAuth");
  }

  @Test
  void plaintextAgainstTlsAndTheReverseAreExplained() throws Exception {
    assertThat(explanation(server.dial(InsecureChannelCredentials.create())))
        .contains("this port needs TLS");
    assertThat(server.nextRefusal()).endsWith("it did not use TLS");
    assertThat(server.calls).hasValue(0);
    try (WhoAmI plain = new WhoAmI(null)) {
      assertThat(explanation(plain.dial(load(basel).coordinatorCredentials())))
          .contains("the server does not use TLS");
    }
  }

  @Test
  void aPortProbeIsNoRefusalAndAnAbsentServerIsNoTlsMatter() throws Exception {
    new Socket(InetAddress.getLoopbackAddress(), server.port()).close();
    ManagedChannel channel = dialAs(basel);
    assertThat(ask(channel)).isEqualTo("worker basel");
    assertThat(server.refusals).isEmpty();
    server.close();
    assertThat(explanation(channel)).isNull();
  }

  @Test
  void theCoordinatorMustBeOursAndNameTheHost() throws Exception {
    assertThat(explanation(server.dial(load(basel).coordinatorCredentials(), "other.example")))
        .contains("is for 'hub.example, 127.0.0.1', not for 'other.example'");
    assertThat(server.nextRefusal()).contains("does not accept our certificate");
    assertThat(explanation(dialAs(otherCa().issue(Role.WORKER, "x", List.of(), ofDays(1)))))
        .contains("the server is not trusted", "does not lead to a trusted CA");
    ca.revoke("coordinator");
    assertThat(explanation(dialAs(basel))).contains("'coordinator' was revoked");
  }

  @Test
  void aWorkerServesOnlyAsThePeerThatItIs() throws Exception {
    Tls dialler = load(basel);
    try (WhoAmI peer =
        new WhoAmI(load(ca.issue(Role.WORKER, "hub.example", List.of(), ofDays(1))))) {
      assertThat(ask(peer.dial(dialler.peerCredentials("hub.example")))).isEqualTo("worker basel");
      assertThat(explanation(peer.dial(dialler.peerCredentials("bern"))))
          .contains("it is the worker 'hub.example', not the worker 'bern'");
      assertThat(explanation(peer.dial(dialler.coordinatorCredentials(), "hub.example")))
          .contains("has the role worker");
    }
    assertThat(explanation(server.dial(dialler.peerCredentials("coordinator"))))
        .contains("it is the coordinator");
  }

  @Test
  void aRenewedWorkerGetsBackInWhenItsOldConnectionExpires() throws Exception {
    ChannelCredentials credentials = load(basel).coordinatorCredentials();
    ManagedChannel old = server.dial(credentials);
    assertThat(ask(old)).isEqualTo("worker basel");
    ca.issue(Role.WORKER, "basel", List.of(), ofDays(10));
    assertThat(ask(old)).isEqualTo("worker basel");

    serverClock.skipTo(ofDays(2));
    StatusRuntimeException ended = failure(old);
    assertThat(ended).hasMessageContaining("expired at");
    assertThat(Tls.explain(ended)).isNull();
    assertThat(ask(server.dial(credentials))).isEqualTo("worker basel");
  }

  @Test
  void everyDialChecksTheServerAfresh() {
    MovableClock clock = new MovableClock();
    ChannelCredentials credentials = Tls.load(TlsFiles.in(basel), clock).coordinatorCredentials();
    assertThat(ask(server.dial(credentials))).isEqualTo("worker basel");
    clock.skipTo(ofDays(60));
    assertThat(explanation(server.dial(credentials))).contains("'coordinator' expired at");
  }

  @Test
  void revocationReachesAnOpenConnectionAndOutlivesItsFile() throws Exception {
    ManagedChannel open = dialAs(basel);
    ManagedChannel other = dialAs(ca.issue(Role.WORKER, "bern", List.of(), ofDays(1)));
    assertThat(List.of(ask(open), ask(other))).containsExactly("worker basel", "worker bern");
    assertThat(serverTls.reload()).isNull();

    // A broken renewal must not hold the list back.
    Files.writeString(hub.resolve("tls.key"), "");
    ca.revoke("basel");
    assertThat(serverTls.reload()).contains("kept the certificate", "1 revoked");
    assertThat(failure(open)).hasMessageContaining("was revoked at");
    assertThat(ask(other)).isEqualTo("worker bern");

    Files.delete(hub.resolve("crl.pem"));
    assertThat(serverTls.reload()).contains("kept the CA and revocation list", "no such file");
    assertThat(explanation(dialAs(basel))).contains("was revoked at");
  }

  @Test
  void aListMayAppearLater() throws Exception {
    Files.delete(hub.resolve("crl.pem"));
    Tls tls = load(hub);
    ca.revoke("basel");
    assertThat(tls.reload()).endsWith("1 revoked");
  }

  @Test
  void twoCasAreTrustedSideBySideWithBothTheirLists() throws Exception {
    FolderCa next = otherCa();
    Path bern = next.issue(Role.WORKER, "bern", List.of(), ofDays(1));
    Path chur = next.issue(Role.WORKER, "chur", List.of(), ofDays(1));
    next.revoke("chur");
    for (String file : List.of("ca.crt", "crl.pem")) {
      String both = Files.readString(hub.resolve(file)) + Files.readString(bern.resolve(file));
      for (Path folder : List.of(hub, bern, chur)) {
        Files.writeString(folder.resolve(file), both);
      }
    }
    assertThat(ask(dialAs(basel))).isEqualTo("worker basel");
    assertThat(ask(dialAs(bern))).isEqualTo("worker bern");
    assertThat(explanation(dialAs(chur))).contains("'chur' was revoked");
  }

  @Test
  void droppingACaEndsItsOpenConnections() throws Exception {
    ManagedChannel open = dialAs(basel);
    assertThat(ask(open)).isEqualTo("worker basel");
    otherCa();
    for (String file : List.of("ca.crt", "crl.pem")) {
      Files.copy(dir.resolve("other").resolve(file), hub.resolve(file), REPLACE_EXISTING);
    }
    assertThat(serverTls.reload()).startsWith("reloaded the CA");
    assertThat(failure(open)).hasMessageContaining("does not lead to a trusted CA");
  }

  @Test
  void aHalfCopiedRenewalKeepsTheOldPairUntilItIsWhole() throws Exception {
    ManagedChannel open = dialAs(basel);
    assertThat(ask(open)).isEqualTo("worker basel");
    byte[] oldKey = Files.readAllBytes(hub.resolve("tls.key"));
    ca.issue(Role.COORDINATOR, "coordinator", List.of("new.example"), ofDays(70));
    byte[] newKey = Files.readAllBytes(hub.resolve("tls.key"));
    Files.write(hub.resolve("tls.key"), oldKey);

    assertThat(serverTls.reload()).contains("kept the certificate in use", "is not the key of");
    assertThat(serverTls.reload()).isNull();
    assertThat(ask(dialAs(basel))).isEqualTo("worker basel");

    Files.write(hub.resolve("tls.key"), newKey);
    assertThat(ask(server.dial(load(basel).coordinatorCredentials(), "new.example")))
        .isEqualTo("worker basel");
    assertThat(serverTls.reload()).startsWith("reloaded the certificate: 'coordinator'");
    assertThat(serverTls.notAfter()).isAfter(serverClock.instant().plus(ofDays(69)));
    assertThat(ask(open)).isEqualTo("worker basel");
  }

  @Test
  void aSwappedLinkIsAChange() throws Exception {
    Path link = Files.createSymbolicLink(dir.resolve("mounted"), basel);
    Tls tls = load(link);
    Path bern = ca.issue(Role.WORKER, "bern", List.of(), ofDays(1));
    Files.move(Files.createSymbolicLink(dir.resolve("next"), bern), link, ATOMIC_MOVE);
    assertThat(tls.reload()).startsWith("reloaded the certificate: 'bern'");
    assertThat(tls.identity().name()).isEqualTo("bern");
  }
}
