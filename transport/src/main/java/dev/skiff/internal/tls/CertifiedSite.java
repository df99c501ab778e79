package dev.skiff.internal.tls;

import com.google.protobuf.ByteString;
import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.gate.SiteCredentials;
import dev.skiff.v1.KeySignature;
import java.security.GeneralSecurityException;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** Signs with a site's TLS key, and judges its peers' signatures by its own trusted CAs. */
final class CertifiedSite implements SiteCredentials {
  /**
   * The JDK's limit in a TLS handshake. It bounds the search for a path through a hostile chain.
   */
  private static final int LONGEST_CHAIN = 10;

  private final Supplier<KeyChain> own;
  private final Supplier<TrustStore> trust;
  private final Clock clock;

  /** The suppliers are asked at every use, so that renewals and revocations apply at once. */
  CertifiedSite(Supplier<KeyChain> own, Supplier<TrustStore> trust, Clock clock) {
    this.own = own;
    this.trust = trust;
    this.clock = clock;
  }

  @Override
  public KeySignature sign(byte[] message) {
    KeyChain keys = own.get();
    try {
      Signature signer = Signature.getInstance(Pem.signatureAlgorithm(keys.key()));
      signer.initSign(keys.key());
      signer.update(message);
      KeySignature.Builder signed =
          KeySignature.newBuilder().setSignature(ByteString.copyFrom(signer.sign()));
      for (X509Certificate certificate : keys.chain()) {
        signed.addCertificates(ByteString.copyFrom(certificate.getEncoded()));
      }
      return signed.build();
    } catch (GeneralSecurityException e) {
      throw new SkiffException("cannot sign with this site's TLS key: " + e.getMessage(), e);
    }
  }

  @Override
  public String verify(String name, byte[] message, KeySignature signature) {
    return verify(
        "the peer " + CertificateNames.quote(name),
        holder -> holder.isWorker(name),
        message,
        signature);
  }

  @Override
  public String verifySubmitter(String name, byte[] message, KeySignature signature) {
    return verify(
        "the submitter " + CertificateNames.quote(name),
        holder -> holder.role().submits() && holder.name().equals(name),
        message,
        signature);
  }

  private String verify(
      String peer, Predicate<Identity> expected, byte[] message, KeySignature signature) {
    if (signature.getCertificatesCount() == 0) {
      throw new BadInputException(peer + " showed no certificate");
    }
    if (signature.getSignature().isEmpty()) {
      throw new BadInputException(peer + " sent no signature");
    }
    if (signature.getCertificatesCount() > LONGEST_CHAIN) {
      throw new BadInputException(peer + " showed more than " + LONGEST_CHAIN + " certificates");
    }
    PublicKey key;
    try {
      key = holderKey(expected, chain(signature));
    } catch (CertificateException e) {
      throw new BadInputException(peer + " showed a malformed certificate");
    } catch (SkiffException e) {
      String fault = e instanceof UnfitCertificate unfit ? unfit.fault() : e.getMessage();
      throw new BadInputException(peer + " is not accepted, as " + fault);
    }
    if (!isSigned(message, signature.getSignature(), key)) {
      throw new BadInputException(
          "the signature of " + peer + " does not match its certificate and this site's message");
    }
    return Fingerprint.of(key);
  }

  private PublicKey holderKey(Predicate<Identity> expected, List<X509Certificate> chain)
      throws CertificateException {
    TrustStore store = trust.get();
    Instant now = clock.instant();
    List<X509Certificate> path = store.path(chain, now);
    TrustStore.requireCurrent(path, now);
    store.requireUnrevoked(path);
    Identity holder = Identity.of(path);
    if (!expected.test(holder)) {
      throw new SkiffException(
          "its certificate is that of the %s '%s'".formatted(holder.role().word(), holder.name()));
    }
    // An organisation's unmarked server certificate reads as a worker's, but could not join as one.
    PeerTrustManager.requireClientUse(chain.get(0));
    return chain.get(0).getPublicKey();
  }

  private static List<X509Certificate> chain(KeySignature signature) throws CertificateException {
    CertificateFactory factory = CertificateFactory.getInstance("X.509");
    List<X509Certificate> chain = new ArrayList<>();
    for (ByteString der : signature.getCertificatesList()) {
      chain.add((X509Certificate) factory.generateCertificate(der.newInput()));
    }
    return chain;
  }

  private static boolean isSigned(byte[] message, ByteString signature, PublicKey key) {
    try {
      Signature verifier = Signature.getInstance(Pem.signatureAlgorithm(key));
      verifier.initVerify(key);
      verifier.update(message);
      return verifier.verify(signature.toByteArray());
    } catch (GeneralSecurityException e) {
      return false;
    }
  }
}
