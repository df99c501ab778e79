package dev.skiff.internal.certs;

import static dev.skiff.internal.certs.WhoAmI.ask;
import static dev.skiff.internal.certs.WhoAmI.explanation;
import static java.time.Duration.ofDays;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.tls.Fingerprint;
import dev.skiff.internal.tls.Pem;
import dev.skiff.internal.tls.Tls;
import dev.skiff.internal.tls.TlsFiles;
import io.grpc.ManagedChannel;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import java.security.cert.X509CRL;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.Map;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.ExtendedKeyUsage;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.asn1.x509.KeyPurposeId;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.openssl.jcajce.JcaPEMWriter;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.bouncycastle.util.io.pem.PemObject;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Files from an organisation's own CA: a root, an intermediate, and no Skiff profile. */
class OwnPemTest {
  private record Holder(String subject, KeyPair pair, List<X509Certificate> chain) {
    X509Certificate certificate() {
      return chain.get(0);
    }

    X509CRL revoke(Holder other) {
      return new Signer(certificate(), pair.getPrivate())
          .revocationList(
              Map.of(other.certificate().getSerialNumber(), Instant.now()), Instant.now());
    }
  }

  @TempDir Path dir;
  private int serial;
  private Holder root;
  private Holder intermediate;
  private TlsFiles hub;

  @BeforeEach
  void organisation() throws Exception {
    root = sign(null, "CN=Root", Signer.newKey(), true, null);
    intermediate = sign(root, "CN=Issuing", Signer.newKey(), true, null);
    hub = folder(sign(intermediate, "O=Clinic", Signer.newKey(), false, "*.clinic.example"));
  }

  private Holder sign(Holder issuer, String subject, KeyPair pair, boolean ca, String host)
      throws Exception {
    var builder =
        new JcaX509v3CertificateBuilder(
            new X500Name(issuer == null ? subject : issuer.subject()),
            BigInteger.valueOf(++serial),
            Date.from(Instant.now().minus(ofDays(1))),
            Date.from(Instant.now().plus(ofDays(1))),
            new X500Name(subject),
            pair.getPublic());
    builder.addExtension(Extension.basicConstraints, true, new BasicConstraints(ca));
    if (host != null) {
      builder.addExtension(
          Extension.subjectAlternativeName,
          false,
          new GeneralNames(new GeneralName(GeneralName.dNSName, host)));
    }
    KeyPair signing = issuer == null ? pair : issuer.pair();
    var pen = new JcaContentSignerBuilder("SHA256withECDSA").build(signing.getPrivate());
    List<X509Certificate> chain = new ArrayList<>();
    chain.add(new JcaX509CertificateConverter().getCertificate(builder.build(pen)));
    if (issuer != null && !issuer.equals(root)) {
      chain.addAll(issuer.chain());
    }
    return new Holder(subject, pair, chain);
  }

  private Holder member(String subject) throws Exception {
    return sign(intermediate, subject, Signer.newKey(), false, null);
  }

  /** BouncyCastle writes a bare key as PKCS#1 or SEC1. */
  private TlsFiles folder(Holder holder) throws Exception {
    TlsFiles files = TlsFiles.in(Files.createTempDirectory(dir, "tls"));
    write(files.ca(), root.certificate());
    write(files.certificate(), holder.chain().toArray());
    write(files.key(), holder.pair().getPrivate());
    return files;
  }

  @Test
  void anRsaSiteSignsThroughItsIntermediate() throws Exception {
    KeyPair pair = KeyPairGenerator.getInstance("RSA").generateKeyPair();
    byte[] message = {1, 2, 3};
    var signed =
        Tls.load(folder(sign(intermediate, "CN=north", pair, false, null)))
            .siteCredentials()
            .sign(message);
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
    KeyPair pair = Signer.newKey();
    var builder =
        new JcaX509v3CertificateBuilder(
                root.certificate(),
                BigInteger.valueOf(++serial),
                root.certificate().getNotBefore(),
                root.certificate().getNotAfter(),
                new X500Name("CN=north"),
                pair.getPublic())
            .addExtension(
                Extension.extendedKeyUsage,
                false,
                new ExtendedKeyUsage(KeyPurposeId.id_kp_serverAuth));
    var pen = new JcaContentSignerBuilder("SHA256withECDSA").build(root.pair().getPrivate());
    var server = new JcaX509CertificateConverter().getCertificate(builder.build(pen));
    var site = Tls.load(folder(new Holder("CN=north", pair, List.of(server)))).siteCredentials();
    byte[] message = {1, 2, 3};
    assertThatThrownBy(() -> site.verify("north", message, site.sign(message)))
        .isInstanceOf(BadInputException.class)
        .hasMessageContaining("clientAuth");
  }

  private static void write(Path file, Object... objects) throws Exception {
    try (JcaPEMWriter pem = new JcaPEMWriter(Files.newBufferedWriter(file))) {
      for (Object object : objects) {
        pem.write("Bag Attributes, as openssl leaves them\r\n");
        pem.writeObject(object);
      }
    }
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
    TlsFiles files = folder(sign(intermediate, "O=Clinic,CN=Zürich", pair, false, null));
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
    Holder forged = sign(member("CN=basel"), "OU=skiff-admin,CN=ops", Signer.newKey(), false, null);
    try (WhoAmI server = new WhoAmI(Tls.load(hub))) {
      assertThat(explanation(dial(server, folder(forged)))).contains("refused our certificate");
      assertThat(server.calls).hasValue(0);
    }
  }

  @Test
  void listsOfBothLevelsAreHonoured() throws Exception {
    Holder basel = member("CN=basel");
    Holder branch = sign(root, "CN=Branch", Signer.newKey(), true, null);
    Holder bern = sign(branch, "CN=bern", Signer.newKey(), false, null);
    try (WhoAmI server = new WhoAmI(Tls.load(hub))) {
      assertThat(ask(dial(server, folder(bern)))).isEqualTo("worker bern");
      write(hub.revocations(), intermediate.revoke(basel), root.revoke(branch));
      assertThat(explanation(dial(server, folder(basel)))).contains("'basel' was revoked");
      assertThat(explanation(dial(server, folder(bern)))).contains("'Branch' was revoked");
    }
  }

  @Test
  void aListThatCannotBeBelievedStopsTheStart() throws Exception {
    Holder namesake = sign(null, "CN=Root", Signer.newKey(), true, null);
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

    write(hub.key(), Signer.newKey().getPrivate());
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
