package dev.skiff.internal.tls;

import dev.skiff.SkiffException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.CertPathBuilder;
import java.security.cert.CertStore;
import java.security.cert.CollectionCertStoreParameters;
import java.security.cert.PKIXBuilderParameters;
import java.security.cert.PKIXCertPathBuilderResult;
import java.security.cert.TrustAnchor;
import java.security.cert.X509CRL;
import java.security.cert.X509CRLEntry;
import java.security.cert.X509CertSelector;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The certificate authorities that we trust, and what they have revoked. */
record TrustStore(List<X509Certificate> authorities, List<X509CRL> lists) {
  /** Reads the files. The issuers in our own chain may sign revocation lists too. */
  static TrustStore read(TlsFiles files, KeyChain own, boolean listIsRequired) {
    List<X509Certificate> authorities = Pem.certificates(files.ca());
    Path file = files.revocations();
    if (file == null || (!listIsRequired && Files.notExists(file, LinkOption.NOFOLLOW_LINKS))) {
      return new TrustStore(authorities, List.of());
    }
    List<X509Certificate> signers =
        Stream.concat(authorities.stream(), own.chain().stream().skip(1)).toList();
    return new TrustStore(authorities, Pem.revocationLists(file, signers));
  }

  /**
   * The path from a peer's certificate up to and including one of our authorities. A certificate
   * outside its dates is judged at the nearest moment within them, so that an expired certificate
   * can be told from an untrusted one. The caller must go on to {@link #requireCurrent} and {@link
   * #requireUnrevoked}.
   */
  List<X509Certificate> path(List<X509Certificate> presented, Instant now) {
    X509Certificate leaf = presented.get(0);
    Instant start = leaf.getNotBefore().toInstant();
    Instant end = leaf.getNotAfter().toInstant();
    Instant when = now.isBefore(start) ? start : now.isAfter(end) ? end : now;
    try {
      X509CertSelector target = new X509CertSelector();
      target.setCertificate(leaf);
      PKIXBuilderParameters parameters = new PKIXBuilderParameters(anchors(when), target);
      parameters.setDate(Date.from(when));
      // The JDK's own check would fetch lists from addresses in the certificate.
      parameters.setRevocationEnabled(false);
      parameters.addCertStore(
          CertStore.getInstance("Collection", new CollectionCertStoreParameters(presented)));
      var built = (PKIXCertPathBuilderResult) CertPathBuilder.getInstance("PKIX").build(parameters);
      List<X509Certificate> path = new ArrayList<>();
      built
          .getCertPath()
          .getCertificates()
          .forEach(certificate -> path.add((X509Certificate) certificate));
      path.add(built.getTrustAnchor().getTrustedCert());
      return path;
    } catch (GeneralSecurityException e) {
      throw new SkiffException(
          "%s does not lead to a trusted CA (its issuer is %s)"
              .formatted(
                  CertificateNames.describe(leaf),
                  CertificateNames.quote(leaf.getIssuerX500Principal().getName())),
          e);
    }
  }

  void requireUnrevoked(List<X509Certificate> path) {
    for (X509Certificate certificate : path) {
      for (X509CRL list : lists) {
        X509CRLEntry entry = list.getRevokedCertificate(certificate);
        if (entry != null) {
          throw new UnfitCertificate(
              "%s was revoked at %s"
                  .formatted(
                      CertificateNames.describe(certificate),
                      entry.getRevocationDate().toInstant()),
              "ask the holder of the CA for a new one");
        }
      }
    }
  }

  static void requireCurrent(List<X509Certificate> path, Instant now) {
    for (X509Certificate certificate : path) {
      if (now.isAfter(certificate.getNotAfter().toInstant())) {
        throw new UnfitCertificate(
            "%s expired at %s"
                .formatted(
                    CertificateNames.describe(certificate), certificate.getNotAfter().toInstant()),
            "renew it (`skiff certs issue` or `skiff certs request`)");
      }
      if (now.isBefore(certificate.getNotBefore().toInstant())) {
        throw new UnfitCertificate(
            "%s is not valid until %s"
                .formatted(
                    CertificateNames.describe(certificate), certificate.getNotBefore().toInstant()),
            "check the clocks");
      }
    }
  }

  /**
   * An authority renewed under its old key may be listed twice, and the expired copy must not win.
   */
  private Set<TrustAnchor> anchors(Instant when) {
    List<X509Certificate> live =
        authorities.stream().filter(ca -> !when.isAfter(ca.getNotAfter().toInstant())).toList();
    return (live.isEmpty() ? authorities : live)
        .stream().map(ca -> new TrustAnchor(ca, null)).collect(Collectors.toSet());
  }
}
