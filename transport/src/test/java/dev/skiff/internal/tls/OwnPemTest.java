package dev.skiff.internal.tls;

import static dev.skiff.internal.tls.Holder.newKey;
import static dev.skiff.internal.tls.Holder.write;
import static dev.skiff.internal.tls.WhoAmI.ask;
import static dev.skiff.internal.tls.WhoAmI.explanation;
import static java.time.Duration.ofDays;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import io.grpc.ManagedChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.util.List;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.KeyPurposeId;
import org.bouncycastle.util.io.pem.PemObject;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Files from an organisation's own CA: a root, an intermediate, and no Skiff profile. */
class OwnPemTest {
  @TempDir Path dir;

  private Holder root;
  private Holder intermediate;
  private TlsFiles hub;

  @BeforeEach
  void organisation() throws Exception {
    root = Holder.root("CN=Root");
    intermediate = sign(root, "CN=Issuing", newKey(), Holder.authority());
    hub =
        folder(sign(intermediate, "O=Clinic", newKey(), Holder.hosts(List.of("*.clinic.example"))));
  }

  private static Holder sign(Holder issuer, String subject, KeyPair pair, Extension... extensions)
      throws Exception {
    return issuer.sign(new X500Name(subject), pair, ofDays(1), List.of(extensions));
  }

  private Holder member(String subject) throws Exception {
    return sign(intermediate, subject, newKey());
  }

  private TlsFiles folder(Holder holder) throws Exception {
    return holder.writeTo(Files.createTempDirectory(dir, "tls"), root);
  }

  @Test
  void anRsaSiteSignsThroughItsIntermediate() throws Exception {
    KeyPair pair = KeyPairGenerator.getInstance("RSA").generateKeyPair();
    byte[] message = {1, 2, 3};
    var signed =
        Tls.load(folder(sign(intermediate, "CN=north", pair))).siteCredentials().sign(message);
    Signature plain = Signature.getInstance("SHA256withRSA");
    plain.initVerify(pair.getPublic());
    plain.update(message);
    assertThat(plain.verify(signed.getSignature().toByteArray())).isTrue();
    assertThat(signed.getCertificatesCount()).isEqualTo(2);
    assertThat(
            Tls.load(folder(member("CN=south"))).siteCredentials().verify("north", message, signed))
        .isEqualTo(Fingerprint.of(pair.getPublic()));
  }

  @Test
  void anUnmarkedServerCannotSignAsASite() throws Exception {
    Holder server = sign(root, "CN=north", newKey(), Holder.uses(KeyPurposeId.id_kp_serverAuth));
    var site = Tls.load(folder(server)).siteCredentials();
    byte[] message = {1, 2, 3};
    assertThatThrownBy(() -> site.verify("north", message, site.sign(message)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("clientAuth");
  }

  private ManagedChannel dial(WhoAmI server, TlsFiles files) {
    return server.dial(Tls.load(files).coordinatorCredentials(), "hub.clinic.example");
  }

  private static void assertRefused(TlsFiles files, String... phrases) {
    assertThatThrownBy(() -> Tls.load(files))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll(phrases);
  }

  @ParameterizedTest
  @CsvSource({"RSA,2048,RSA PRIVATE KEY", "EC,256,EC PRIVATE KEY", "EC,384,EC PRIVATE KEY"})
  void everyFormOfKeyWorksThroughAnIntermediate(String type, int bits, String label)
      throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance(type);
    generator.initialize(bits);
    KeyPair pair = generator.generateKeyPair();
    TlsFiles files = folder(sign(intermediate, "O=Clinic,CN=Zürich", pair));
    assertThat(files.key()).content().contains("BEGIN " + label);
    try (WhoAmI server = new WhoAmI(Tls.load(hub))) {
      assertThat(ask(dial(server, files))).isEqualTo("worker Zürich");
      write(files.key(), new PemObject("PRIVATE KEY", pair.getPrivate().getEncoded()));
      assertThat(ask(dial(server, files))).isEqualTo("worker Zürich");
    }
  }

  @Test
  void onlyTheMarkingMakesAnAdmin() throws Exception {
    try (WhoAmI server = new WhoAmI(Tls.load(hub))) {
      assertThat(ask(dial(server, folder(member("OU=admin,CN=admin"))))).isEqualTo("worker admin");
      assertThat(ask(dial(server, folder(member("OU=IT,OU=skiff-admin,CN=ops")))))
          .isEqualTo("admin ops");
    }
    assertRefused(folder(member("OU=skiff-admin,OU=skiff-worker,CN=x")), "several roles");
    assertRefused(folder(member("CN=a,CN=b")), "needs one common name");
    assertRefused(folder(member("CN=a\nb")), "'a�b' needs one common name");
  }

  @Test
  void aCommonNameIsNotAHost() throws Exception {
    try (WhoAmI server = new WhoAmI(Tls.load(folder(member("CN=hub.clinic.example"))))) {
      assertThat(explanation(dial(server, folder(member("CN=basel"))))).contains("is for no host");
    }
  }

  @Test
  void aMemberCannotActAsACa() throws Exception {
    Holder forged = sign(member("CN=basel"), "OU=skiff-admin,CN=ops", newKey());
    try (WhoAmI server = new WhoAmI(Tls.load(hub))) {
      assertThat(explanation(dial(server, folder(forged)))).contains("refused our certificate");
      assertThat(server.calls).hasValue(0);
    }
  }

  @Test
  void listsOfBothLevelsAreHonoured() throws Exception {
    Holder basel = member("CN=basel");
    Holder branch = sign(root, "CN=Branch", newKey(), Holder.authority());
    Holder bern = sign(branch, "CN=bern", newKey());
    try (WhoAmI server = new WhoAmI(Tls.load(hub))) {
      assertThat(ask(dial(server, folder(bern)))).isEqualTo("worker bern");
      write(hub.revocations(), intermediate.revoke(basel), root.revoke(branch));
      assertThat(explanation(dial(server, folder(basel)))).contains("'basel' was revoked");
      assertThat(explanation(dial(server, folder(bern)))).contains("'Branch' was revoked");
    }
  }

  @Test
  void aListThatCannotBeBelievedStopsTheStart() throws Exception {
    Holder namesake = Holder.root("CN=Root");
    write(hub.revocations(), namesake.revoke(intermediate));
    assertRefused(hub, "crl.pem", "no trusted CA signed");
    Files.writeString(hub.revocations(), "");
    assertRefused(hub, "crl.pem", "holds no revocation list");
    Files.delete(hub.revocations());
    Files.createSymbolicLink(hub.revocations(), dir.resolve("gone"));
    assertRefused(hub, "crl.pem", "no such file");
    assertRefused(
        new TlsFiles(hub.ca(), hub.certificate(), hub.key(), dir.resolve("typo.pem")),
        "typo.pem",
        "no such file");
  }

  @Test
  void unusableFilesAreNamedWithTheirFault() throws Exception {
    assertRefused(TlsFiles.in(dir.resolve("nowhere")), "nowhere", "no such file");
    assertRefused(new TlsFiles(dir, hub.certificate(), hub.key(), null), "cannot read");
    assertThatThrownBy(() -> Tls.load(hub, Clock.offset(Clock.systemUTC(), ofDays(2))))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("tls.crt", "expired at");

    write(hub.key(), newKey().getPrivate());
    assertRefused(hub, "tls.key is not the key of", "tls.crt");
    write(hub.key(), new PemObject("ENCRYPTED PRIVATE KEY", new byte[40]));
    assertRefused(hub, "tls.key is encrypted");
    write(hub.key(), root.certificate());
    assertRefused(hub, "tls.key holds no private key");

    List<X509Certificate> chain = Pem.certificates(hub.certificate());
    write(hub.certificate(), chain.get(1), chain.get(0));
    assertRefused(hub, "tls.crt is out of order");
    Files.writeString(hub.certificate(), Files.readString(hub.certificate()).substring(0, 200));
    assertRefused(hub, "tls.crt is cut short");
    write(hub.certificate(), new PemObject("CERTIFICATE", new byte[40]));
    assertRefused(hub, "tls.crt holds a damaged certificate");
  }
}
