package dev.skiff.internal.certs;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.tls.Fingerprint;
import dev.skiff.internal.tls.Pem;
import dev.skiff.internal.tls.Role;
import dev.skiff.internal.tls.Tls;
import dev.skiff.internal.tls.TlsFiles;
import dev.skiff.testing.Skiff;
import dev.skiff.testing.Skiff.Ran;
import dev.skiff.testing.Waits;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.cert.X509Certificate;
import java.util.HexFormat;
import java.util.List;
import org.bouncycastle.openssl.jcajce.JcaPEMWriter;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A site that keeps its key, and a CA in another folder, as their users type the commands. */
class RequestAndSignTest {
  /** What openssl and sha256sum give for the key of greedy.csr. */
  private static final String GREEDY_FINGERPRINT =
      "sha256:fe8900722777bccb89e7aec054ab02d94e67602655a8984c765e9c918b2e6a6e";

  @TempDir Path dir;
  private Path ca;
  private Path site;
  private Path basel;
  private Path request;

  @BeforeEach
  void authority() {
    ca = dir.resolve("ca");
    site = dir.resolve("site");
    basel = site.resolve("workers/basel");
    request = basel.resolve("tls.csr");
    succeeded(Skiff.run("certs init --dir", ca));
  }

  private static String succeeded(Ran ran) {
    assertThat(ran.status()).as(ran.err()).isZero();
    return ran.out();
  }

  private static void assertRefused(Ran ran, String... phrases) {
    assertThat(ran.status()).as(ran.err()).isEqualTo(2);
    assertThat(ran.err()).contains(phrases).doesNotContain("Exception");
  }

  private Ran request(String holder) {
    return Skiff.run("certs request " + holder + " --dir", site);
  }

  private Ran sign(String words, Path file) {
    return Skiff.run("certs sign " + words + " --request", file, "--dir", ca);
  }

  private static String fingerprint(Path folder) {
    return succeeded(Skiff.run("certs fingerprint", folder)).strip();
  }

  /** Requests, signs and sends the files back. Returns the site's folder. */
  private Path enrol(String holder, String flags, String folder) throws IOException {
    String asked = succeeded(request(holder));
    Path own = site.resolve(folder);
    String fingerprint = fingerprint(own);
    assertThat(asked).contains(fingerprint, own.resolve("tls.csr").toString());
    assertThat(
            succeeded(
                sign(holder + flags + " --fingerprint " + fingerprint, own.resolve("tls.csr"))))
        .contains(fingerprint)
        .doesNotContain("another name");
    assertThat(ca.resolve(folder).resolve("tls.key")).doesNotExist();
    for (String file : List.of("ca.crt", "tls.crt", "crl.pem")) {
      Files.copy(ca.resolve(folder).resolve(file), own.resolve(file), REPLACE_EXISTING);
    }
    assertThat(fingerprint(own)).isEqualTo(fingerprint);
    return own;
  }

  /** Gives a worker a key, in PKCS#1 form if it is RSA, before its first request. */
  private void bringKey(String name, String algorithm, int bits) throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance(algorithm);
    generator.initialize(bits);
    KeyPair pair = generator.generateKeyPair();
    Path folder = Files.createDirectories(site.resolve("workers/" + name));
    if (algorithm.equals("RSA")) {
      try (JcaPEMWriter pem =
          new JcaPEMWriter(Files.newBufferedWriter(folder.resolve("tls.key")))) {
        pem.writeObject(pair.getPrivate());
      }
    } else {
      PemFiles.writeKey(folder.resolve("tls.key"), pair.getPrivate());
    }
    assertThat(fingerprint(folder)).isEqualTo(Fingerprint.of(pair.getPublic()));
  }

  private Path byOpenssl(String name) throws IOException {
    Path file = dir.resolve(name + ".csr");
    try (InputStream in = getClass().getResourceAsStream("/openssl-requests/" + name + ".csr")) {
      Files.copy(in, file);
    }
    return file;
  }

  @Test
  void fromRequestsToATrainedModel() throws Exception {
    bringKey("bern", "RSA", 2048);
    bringKey("chur", "EC", 384);
    Path hub = enrol("coordinator", " --host localhost", "coordinator");
    int port = Waits.freePort();
    Path out = dir.resolve("out");
    List<String> names = List.of("basel", "bern", "chur");
    for (String name : names) {
      enrol("worker " + name, "", "workers/" + name);
    }
    var coordinator =
        Skiff.start(
            "coordinator --listen localhost:" + port + " --workers 3 --model bilinear --tls",
            hub,
            "--out",
            out);
    String command = "worker --coordinator localhost:" + port + " --tls";
    for (var worker :
        names.stream()
            .map(name -> Skiff.start(command, site.resolve("workers/" + name)))
            .toList()) {
      succeeded(worker.get(60, SECONDS));
    }
    succeeded(coordinator.get(60, SECONDS));
    assertThat(Skiff.summary(out).get("workers").toString())
        .isEqualTo("[\"basel\",\"bern\",\"chur\"]");
  }

  @Test
  void renewalKeepsTheKeyAndTheFingerprintThatPeersSee() throws IOException {
    enrol("worker basel", "", "workers/basel");
    Path key = basel.resolve("tls.key");
    String before = Files.readString(key);
    var own = Tls.load(TlsFiles.in(basel)).siteCredentials();
    byte[] message = {1};
    var first = own.sign(message);
    assertThat(succeeded(request("worker basel"))).contains("Reused", "--renew");
    assertRefused(sign("worker basel", request), "--renew");
    enrol("worker basel", " --renew", "workers/basel");
    assertThat(key).hasContent(before);
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(key)))
        .isEqualTo("rw-------");
    assertThat(own.sign(message).getCertificates(0)).isNotEqualTo(first.getCertificates(0));
    assertThat(own.verify("basel", message, own.sign(message)))
        .isEqualTo(own.verify("basel", message, first))
        .isEqualTo(fingerprint(basel));
  }

  @Test
  void aRevokedNameComesBackOnlyWithANewKey() throws IOException {
    enrol("worker basel", "", "workers/basel");
    succeeded(Skiff.run("certs revoke basel --dir", ca));
    assertThat(succeeded(Skiff.run("certs list --dir", ca)))
        .containsPattern("worker +revoked .* basel");
    assertRefused(sign("worker basel --renew", request), "was revoked", "new --dir");
    site = dir.resolve("new");
    enrol("worker basel", " --renew", "workers/basel");
  }

  @Test
  void issueAndSignDoNotMixTheirKeys() throws IOException {
    succeeded(Skiff.run("certs issue worker basel --dir", ca));
    succeeded(request("worker basel"));
    assertRefused(sign("worker basel --renew", request), "tls.key", "move it away");
    Files.delete(ca.resolve("workers/basel/tls.key"));
    enrol("worker basel", " --renew", "workers/basel");
    assertRefused(Skiff.run("certs issue worker basel --renew --dir", ca), "skiff certs sign");
    assertRefused(Skiff.run("certs request worker basel --dir", ca), "no key beside it");
  }

  @Test
  void aRequestMayBeMadeInTheFolderOfTheCa() {
    site = ca;
    succeeded(request("admin ops"));
    succeeded(sign("admin ops", ca.resolve("admins/ops/tls.csr")));
    assertThat(Tls.load(TlsFiles.in(ca.resolve("admins/ops"))).identity().role())
        .isEqualTo(Role.ADMIN);
  }

  @Test
  void onlyTheKeyIsTakenFromARequest() throws Exception {
    assertThat(succeeded(sign("worker basel", byOpenssl("greedy"))))
        .contains(GREEDY_FINGERPRINT, "another name", "another channel");
    X509Certificate signed = Pem.certificates(ca.resolve("workers/basel/tls.crt")).get(0);
    assertThat(signed.getSubjectX500Principal().getName()).isEqualTo("CN=basel,OU=skiff-worker");
    assertThat(signed.getBasicConstraints()).isNegative();
    assertThat(signed.getSubjectAlternativeNames()).isNull();
    assertThat(signed.getKeyUsage()).containsOnlyOnce(true).startsWith(true);
  }

  @ParameterizedTest
  @ValueSource(strings = {"pss-signature", "p384-der", "p256-newhdr"})
  void otherFormsFromOpensslAreAccepted(String name) throws IOException {
    succeeded(sign("worker basel", byOpenssl(name)));
  }

  @ParameterizedTest
  @CsvSource({
    "rsa1024, 1024 bits",
    "exponent3, exponent",
    "p224, curve",
    "explicit-curve, curve",
    "ed25519, neither"
  })
  void unfitKeysAreRefused(String name, String cause) throws IOException {
    assertRefused(sign("worker basel", byOpenssl(name)), cause, "use P-256");
  }

  @Test
  void badRequestsAreRefusedAndNotRecorded() throws IOException {
    succeeded(request("worker basel"));
    String text = Files.readString(request);
    Path bad = dir.resolve("bad");
    assertRefused(sign("worker basel", bad), "no such file");
    assertRefused(sign("worker basel", basel.resolve("tls.key")), "private key");
    assertRefused(sign("worker basel", ca.resolve("ca.crt")), "no certificate request");
    assertRefused(sign("worker basel", Files.writeString(bad, "")), "no certificate request");
    assertRefused(sign("worker basel", Files.writeString(bad, text + text)), "several");
    assertRefused(sign("worker basel", Files.writeString(bad, text.substring(0, 99))), "cut short");
    assertRefused(
        sign("worker basel", Files.writeString(bad, text.replace("\nM", "\n!"))), "damaged");
    assertRefused(sign("worker basel", Files.writeString(bad, "0".repeat(20_000))), "too long");
    byte[] nested = HexFormat.of().parseHex("3080".repeat(8000));
    assertRefused(sign("worker basel", Files.write(bad, nested)), "damaged");
    byte[] der = Pem.certificateRequest(request);
    der[der.length - 1] ^= 1;
    assertRefused(sign("worker basel", Files.write(bad, der)), "not signed by its own key");
    assertRefused(sign("worker basel --fingerprint sha256:00", request), fingerprint(basel));
    assertRefused(sign("worker", request), "skiff certs sign worker NAME");
    assertRefused(sign("worker ../x", request), "cannot name a folder");
    assertRefused(sign("worker basel --host hub", request), "--host is for the coordinator");
    assertRefused(sign("coordinator", request), "needs --host");
    assertRefused(sign("worker basel --renew", request), "no certificate to renew");
    assertThat(ca.resolve("issued")).doesNotExist();
    succeeded(sign("worker basel", request));
    assertRefused(sign("admin ops", request), "belongs to 'basel'");
  }

  @Test
  void mistakesAtTheSiteLeaveItsKeyAlone() throws IOException {
    assertRefused(request("worker ../x"), "cannot name a folder");
    assertRefused(request("worker coordinator"), "the coordinator's");
    assertRefused(Skiff.run("certs fingerprint", site), "--tls folder");
    assertThat(site).doesNotExist();
    Path key = Files.writeString(Files.createDirectories(basel).resolve("tls.key"), "damaged");
    assertRefused(request("worker basel"), "no readable private key");
    assertThat(key).hasContent("damaged");
  }
}
