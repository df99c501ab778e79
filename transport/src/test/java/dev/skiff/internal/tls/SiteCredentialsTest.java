package dev.skiff.internal.tls;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofDays;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.gate.SiteCredentials;
import dev.skiff.v1.KeySignature;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.PublicKey;
import java.security.Signature;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The site south checks what is said to come from north. */
class SiteCredentialsTest {
  private static final byte[] MESSAGE = "a list of keys".getBytes(UTF_8);

  @TempDir Path dir;
  private final MovableClock clock = new MovableClock();
  private FolderCa ca;
  private SiteCredentials north;
  private SiteCredentials south;
  private KeySignature signed;

  @BeforeEach
  void federation() throws Exception {
    ca = new FolderCa(dir);
    north = issue(ca, Role.WORKER, "north");
    south = issue(ca, Role.WORKER, "south");
    signed = north.sign(MESSAGE);
  }

  private SiteCredentials issue(FolderCa authority, Role role, String name) throws Exception {
    Path folder = authority.issue(role, name, List.of(), ofDays(1));
    return Tls.load(TlsFiles.in(folder), clock).siteCredentials();
  }

  private void assertRefused(String name, KeySignature signature, String cause) {
    assertThatThrownBy(() -> south.verify(name, MESSAGE, signature))
        .isInstanceOf(BadInputException.class)
        .hasMessageContainingAll("the peer '" + name + "'", cause)
        .hasMessageNotContaining(";");
  }

  @Test
  void theMessageIsSignedAsItIsAndTheKeyIsFingerprinted() throws Exception {
    PublicKey key = Pem.certificates(dir.resolve("north/tls.crt")).get(0).getPublicKey();
    Signature plain = Signature.getInstance("SHA256withECDSA");
    plain.initVerify(key);
    plain.update(MESSAGE);
    assertThat(plain.verify(signed.getSignature().toByteArray())).isTrue();
    byte[] digest = MessageDigest.getInstance("SHA-256").digest(key.getEncoded());
    assertThat(south.verify("north", MESSAGE, signed))
        .isEqualTo("sha256:" + HexFormat.of().formatHex(digest));
  }

  @Test
  void aRenewalIsTakenUp() throws Exception {
    ca.issue(Role.WORKER, "north", List.of(), ofDays(2));
    assertThat(south.verify("north", MESSAGE, north.sign(MESSAGE)))
        .isNotEqualTo(south.verify("north", MESSAGE, signed));
  }

  @Test
  void emptyPartsAreRefused() {
    assertRefused("north", KeySignature.getDefaultInstance(), "no certificate");
    assertRefused("north", signed.toBuilder().clearSignature().build(), "no signature");
  }

  @Test
  void malformedPartsAreRefused() {
    ByteString der = signed.getCertificates(0);
    ByteString text = ByteString.copyFromUtf8("nonsense");
    for (ByteString bad : List.of(ByteString.EMPTY, text, der.substring(0, der.size() / 2))) {
      assertRefused("north", signed.toBuilder().setCertificates(0, bad).build(), "malformed");
    }
    assertRefused("north", signed.toBuilder().setSignature(text).build(), "does not match");
    assertRefused(
        "north",
        signed.toBuilder().addAllCertificates(Collections.nCopies(10, der)).build(),
        "more than 10");
  }

  @Test
  void aChangeToAnyByteOfTheCertificateIsRefused() {
    for (int at = 0; at < signed.getCertificates(0).size(); at++) {
      byte[] der = signed.getCertificates(0).toByteArray();
      der[at] ^= 0x40;
      KeySignature changed =
          signed.toBuilder().setCertificates(0, ByteString.copyFrom(der)).build();
      assertThatThrownBy(() -> south.verify("north", MESSAGE, changed))
          .isInstanceOf(BadInputException.class);
    }
  }

  @Test
  void anotherCaIsRefusedEvenIfThePeerSendsItsRoot() throws Exception {
    FolderCa other = new FolderCa(dir.resolve("other"));
    byte[] root = Pem.certificates(dir.resolve("other/ca.crt")).get(0).getEncoded();
    KeySignature foreign = issue(other, Role.WORKER, "north").sign(MESSAGE);
    assertRefused(
        "north",
        foreign.toBuilder().addCertificates(ByteString.copyFrom(root)).build(),
        "trusted CA");
  }

  @Test
  void theDatesAreJudgedNow() {
    clock.skipTo(ofDays(2));
    assertRefused("north", signed, "expired at");
    clock.skipTo(ofDays(-1));
    assertRefused("north", signed, "not valid until");
  }

  @Test
  void aRevocationAppliesAtOnce() throws Exception {
    south.verify("north", MESSAGE, signed);
    ca.revoke("north");
    assertRefused("north", signed, "revoked at");
  }

  @Test
  void anotherNameOrRoleIsRefused() throws Exception {
    assertRefused("west", signed, "the worker 'north'");
    assertRefused("ops", issue(ca, Role.ADMIN, "ops").sign(MESSAGE), "the admin 'ops'");
    assertRefused(
        "coordinator", issue(ca, Role.COORDINATOR, "coordinator").sign(MESSAGE), "the coordinator");
  }

  @Test
  void anotherMessageOrKeyIsRefused() {
    assertRefused("north", north.sign(new byte[] {1}), "does not match");
    ByteString bySouth = south.sign(MESSAGE).getSignature();
    assertRefused("north", signed.toBuilder().setSignature(bySouth).build(), "does not match");
  }
}
