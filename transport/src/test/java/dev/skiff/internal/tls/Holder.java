package dev.skiff.internal.tls;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;

import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.cert.X509CRL;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.CRLNumber;
import org.bouncycastle.asn1.x509.CRLReason;
import org.bouncycastle.asn1.x509.ExtendedKeyUsage;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.asn1.x509.KeyPurposeId;
import org.bouncycastle.cert.jcajce.JcaX509CRLConverter;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509v2CRLBuilder;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.openssl.jcajce.JcaPEMWriter;
import org.bouncycastle.operator.ContentSigner;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.bouncycastle.util.IPAddress;

/** A key and its certificate, followed by any intermediates. Bouncy Castle makes them all. */
record Holder(KeyPair pair, List<X509Certificate> chain) {
  private static final AtomicLong SERIAL = new AtomicLong();

  /** A CA that signs its own certificate. */
  static Holder root(String subject) throws Exception {
    KeyPair pair = newKey();
    return new Holder(pair, List.of())
        .sign(new X500Name(subject), pair, ofDays(100), List.of(authority()));
  }

  static KeyPair newKey() throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
    generator.initialize(256);
    return generator.generateKeyPair();
  }

  static Extension authority() throws IOException {
    return Extension.create(Extension.basicConstraints, true, new BasicConstraints(true));
  }

  static Extension uses(KeyPurposeId... uses) throws IOException {
    return Extension.create(Extension.extendedKeyUsage, false, new ExtendedKeyUsage(uses));
  }

  static Extension hosts(List<String> hosts) throws IOException {
    GeneralName[] names =
        hosts.stream()
            .map(
                host ->
                    new GeneralName(
                        IPAddress.isValid(host) ? GeneralName.iPAddress : GeneralName.dNSName,
                        host))
            .toArray(GeneralName[]::new);
    return Extension.create(Extension.subjectAlternativeName, false, new GeneralNames(names));
  }

  /** Writes a PEM file, in which a bare key has the form of PKCS#1 or SEC1. */
  static void write(Path file, Object... objects) throws IOException {
    try (JcaPEMWriter pem = new JcaPEMWriter(Files.newBufferedWriter(file))) {
      for (Object object : objects) {
        pem.write("Bag Attributes, as openssl leaves them\r\n");
        pem.writeObject(object);
      }
    }
  }

  X509Certificate certificate() {
    return chain.get(0);
  }

  /** Certifies a key from an hour ago. The certificate is no CA's unless an extension says so. */
  Holder sign(X500Name subject, KeyPair key, Duration lifetime, List<Extension> extensions)
      throws Exception {
    var builder =
        new JcaX509v3CertificateBuilder(
            chain.isEmpty()
                ? subject
                : X500Name.getInstance(certificate().getSubjectX500Principal().getEncoded()),
            BigInteger.valueOf(SERIAL.incrementAndGet()),
            Date.from(Instant.now().minus(ofHours(1))),
            Date.from(Instant.now().plus(lifetime)),
            subject,
            key.getPublic());
    for (Extension extension : extensions) {
      builder.addExtension(extension);
    }
    if (!builder.hasExtension(Extension.basicConstraints)) {
      builder.addExtension(Extension.basicConstraints, true, new BasicConstraints(false));
    }
    List<X509Certificate> signed = new ArrayList<>();
    signed.add(new JcaX509CertificateConverter().getCertificate(builder.build(signer())));
    chain.stream()
        .filter(link -> !link.getSubjectX500Principal().equals(link.getIssuerX500Principal()))
        .forEach(signed::add);
    return new Holder(key, signed);
  }

  /** A revocation list whose number is the count of its entries. */
  X509CRL revoke(Holder... others) throws Exception {
    Date now = Date.from(Instant.now());
    var builder = new JcaX509v2CRLBuilder(certificate(), now);
    for (Holder other : others) {
      builder.addCRLEntry(other.certificate().getSerialNumber(), now, CRLReason.unspecified);
    }
    builder.addExtension(
        Extension.cRLNumber, false, new CRLNumber(BigInteger.valueOf(others.length)));
    return new JcaX509CRLConverter().getCRL(builder.build(signer()));
  }

  /** Writes this holder's key and chain, and the CA that it trusts. */
  TlsFiles writeTo(Path folder, Holder trusted) throws IOException {
    TlsFiles files = TlsFiles.in(Files.createDirectories(folder));
    write(files.ca(), trusted.certificate());
    write(files.certificate(), chain.toArray());
    write(files.key(), pair.getPrivate());
    return files;
  }

  private ContentSigner signer() throws Exception {
    return new JcaContentSignerBuilder("SHA256withECDSA").build(pair.getPrivate());
  }
}
