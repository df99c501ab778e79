package dev.skiff.internal.certs;

import dev.skiff.SkiffException;
import dev.skiff.internal.tls.Pem;
import dev.skiff.internal.tls.Role;
import java.io.IOException;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.SecureRandom;
import java.security.cert.X509CRL;
import java.security.cert.X509Certificate;
import java.security.spec.ECGenParameterSpec;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.List;
import java.util.Map;
import org.bouncycastle.asn1.DERUTF8String;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x500.X500NameBuilder;
import org.bouncycastle.asn1.x500.style.BCStyle;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.CRLNumber;
import org.bouncycastle.asn1.x509.CRLReason;
import org.bouncycastle.asn1.x509.ExtendedKeyUsage;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.asn1.x509.KeyPurposeId;
import org.bouncycastle.asn1.x509.KeyUsage;
import org.bouncycastle.cert.X509v2CRLBuilder;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.cert.jcajce.JcaX509CRLConverter;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509ExtensionUtils;
import org.bouncycastle.cert.jcajce.JcaX509v2CRLBuilder;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.ContentSigner;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.bouncycastle.util.IPAddress;

/** A CA's certificate and key, and the X.509 profile of all that it signs. */
final class Signer {
  /** Certificates start this long ago, for the sake of sites whose clocks run behind. */
  private static final Duration CLOCK_SKEW = Duration.ofHours(1);

  /** A serial number is a leading 1 and this many random bits, so it has 24 hexadecimal digits. */
  private static final int SERIAL_RANDOM_BITS = 94;

  private static final SecureRandom RANDOM = new SecureRandom();

  private final X509Certificate certificate;
  private final PrivateKey key;

  Signer(X509Certificate certificate, PrivateKey key) {
    this.certificate = certificate;
    this.key = key;
  }

  X509Certificate certificate() {
    return certificate;
  }

  static KeyPair newKey() {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
      generator.initialize(new ECGenParameterSpec("secp256r1"), RANDOM);
      return generator.generateKeyPair();
    } catch (GeneralSecurityException e) {
      throw new SkiffException("this Java cannot make P-256 keys: " + e.getMessage(), e);
    }
  }

  /** A root that may sign members but no further authority. */
  static Signer root(KeyPair pair, Instant now, Instant end) {
    // The suffix lets an error message tell one federation's CA from another's.
    X500Name name = new X500Name("CN=Skiff CA %08x".formatted(RANDOM.nextInt()));
    try {
      X509v3CertificateBuilder builder =
          certificateBuilder(name, name, pair.getPublic(), now, end)
              .addExtension(Extension.basicConstraints, true, new BasicConstraints(0))
              .addExtension(
                  Extension.keyUsage, true, new KeyUsage(KeyUsage.keyCertSign | KeyUsage.cRLSign));
      return new Signer(sign(builder, pair.getPrivate()), pair.getPrivate());
    } catch (IOException | GeneralSecurityException | OperatorCreationException e) {
      throw new SkiffException("cannot sign the CA's certificate: " + e.getMessage(), e);
    }
  }

  /** Signs the certificate of a coordinator, a worker or an admin. */
  X509Certificate member(
      Role role, String name, List<String> hosts, PublicKey publicKey, Instant now, Instant end) {
    X500Name issuer = X500Name.getInstance(certificate.getSubjectX500Principal().getEncoded());
    try {
      X509v3CertificateBuilder builder =
          certificateBuilder(issuer, subject(role, name), publicKey, now, end)
              .addExtension(Extension.basicConstraints, true, new BasicConstraints(false))
              .addExtension(Extension.keyUsage, true, new KeyUsage(KeyUsage.digitalSignature))
              .addExtension(
                  Extension.extendedKeyUsage, false, new ExtendedKeyUsage(keyPurposes(role)))
              .addExtension(
                  Extension.authorityKeyIdentifier,
                  false,
                  new JcaX509ExtensionUtils()
                      .createAuthorityKeyIdentifier(certificate.getPublicKey()));
      if (!hosts.isEmpty()) {
        GeneralName[] names = hosts.stream().map(Signer::host).toArray(GeneralName[]::new);
        builder.addExtension(Extension.subjectAlternativeName, false, new GeneralNames(names));
      }
      return sign(builder, key);
    } catch (IOException | GeneralSecurityException | OperatorCreationException e) {
      throw new SkiffException("cannot sign the certificate: " + e.getMessage(), e);
    }
  }

  static X500Name subject(Role role, String name) {
    // The name is given as ASN.1, since the builder reads a string that starts with # as hex.
    return new X500NameBuilder()
        .addRDN(BCStyle.OU, role.marking())
        .addRDN(BCStyle.CN, new DERUTF8String(name))
        .build();
  }

  /** A list of serial numbers with their times of revocation, good for as long as the CA is. */
  X509CRL revocationList(Map<BigInteger, Instant> revoked, Instant now) {
    X509v2CRLBuilder builder =
        new JcaX509v2CRLBuilder(certificate, Date.from(now.minus(CLOCK_SKEW)))
            .setNextUpdate(certificate.getNotAfter());
    revoked.forEach(
        (serial, when) -> builder.addCRLEntry(serial, Date.from(when), CRLReason.unspecified));
    try {
      // Entries are never dropped, so their count rises with every new list.
      builder
          .addExtension(
              Extension.cRLNumber, false, new CRLNumber(BigInteger.valueOf(revoked.size())))
          .addExtension(
              Extension.authorityKeyIdentifier,
              false,
              new JcaX509ExtensionUtils().createAuthorityKeyIdentifier(certificate.getPublicKey()));
      return new JcaX509CRLConverter().getCRL(builder.build(contentSigner(key)));
    } catch (IOException | GeneralSecurityException | OperatorCreationException e) {
      throw new SkiffException("cannot sign the revocation list: " + e.getMessage(), e);
    }
  }

  /** A worker is also a server to its gossip neighbours. */
  private static KeyPurposeId[] keyPurposes(Role role) {
    return switch (role) {
      case WORKER ->
          new KeyPurposeId[] {KeyPurposeId.id_kp_clientAuth, KeyPurposeId.id_kp_serverAuth};
      case ADMIN, ANALYST -> new KeyPurposeId[] {KeyPurposeId.id_kp_clientAuth};
      case COORDINATOR -> new KeyPurposeId[] {KeyPurposeId.id_kp_serverAuth};
    };
  }

  private static GeneralName host(String host) {
    return new GeneralName(
        IPAddress.isValid(host) ? GeneralName.iPAddress : GeneralName.dNSName, host);
  }

  private static X509v3CertificateBuilder certificateBuilder(
      X500Name issuer, X500Name subject, PublicKey publicKey, Instant now, Instant end)
      throws IOException, GeneralSecurityException {
    BigInteger serial = new BigInteger(SERIAL_RANDOM_BITS, RANDOM).setBit(SERIAL_RANDOM_BITS);
    return new JcaX509v3CertificateBuilder(
            issuer, serial, Date.from(now.minus(CLOCK_SKEW)), Date.from(end), subject, publicKey)
        .addExtension(
            Extension.subjectKeyIdentifier,
            false,
            new JcaX509ExtensionUtils().createSubjectKeyIdentifier(publicKey));
  }

  private static X509Certificate sign(X509v3CertificateBuilder builder, PrivateKey key)
      throws GeneralSecurityException, OperatorCreationException {
    return new JcaX509CertificateConverter().getCertificate(builder.build(contentSigner(key)));
  }

  static ContentSigner contentSigner(PrivateKey key) throws OperatorCreationException {
    return new JcaContentSignerBuilder(Pem.signatureAlgorithm(key)).build(key);
  }
}
