package dev.skiff.internal.tls;

import dev.skiff.SkiffException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.CertPathBuilder;
import java.security.cert.CertStore;
import java.security.cert.Certificate;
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

/**
 * The certificate authorities that we trust, and what they have revoked.
 *
 * @param rolledBack whether some list here is newer than the one in the file
 */
record TrustStore(List<X509Certificate> authorities, List<X509CRL> lists, boolean rolledBack) {
  private static final String CRL_NUMBER = "2.5.29.20";

  /** A DER integer inside an octet string begins after two tags and two short lengths. */
  private static final int NUMBER_OFFSET = 4;

  /**
   * Reads the files. The issuers in our own chain may sign revocation lists too.
   *
   * @param earlier the lists in force so far, each of which stays until its issuer has one as new
   */
  static TrustStore read(
      TlsFiles files, KeyChain own, boolean listIsRequired, List<X509CRL> earlier) {
    List<X509Certificate> authorities = Pem.certificates(files.ca());
    List<X509Certificate> signers =
        Stream.concat(authorities.stream(), own.chain().stream().skip(1)).toList();
    Path file = files.revocations();
    List<X509CRL> lists = new ArrayList<>();
    if (file != null && (listIsRequired || !Files.notExists(file, LinkOption.NOFOLLOW_LINKS))) {
      lists.addAll(Pem.revocationLists(file, signers));
    }
    boolean rolledBack = false;
    for (X509CRL known : earlier) {
      X509Certificate signer =
          signers.stream().filter(candidate -> Pem.signed(known, candidate)).findAny().orElse(null);
      if (signer != null
          && lists.stream().noneMatch(list -> Pem.signed(list, signer) && !isOlder(list, known))) {
        lists.removeIf(list -> Pem.signed(list, signer));
        lists.add(known);
        rolledBack = true;
      }
    }
    return new TrustStore(authorities, List.copyOf(lists), rolledBack);
  }

  private static boolean isOlder(X509CRL list, X509CRL other) {
    byte[] number = list.getExtensionValue(CRL_NUMBER);
    byte[] otherNumber = other.getExtensionValue(CRL_NUMBER);
    int order =
        number == null || otherNumber == null ? 0 : integer(number).compareTo(integer(otherNumber));
    return order != 0
        ? order < 0
        : list.getThisUpdate().toInstant().isBefore(other.getThisUpdate().toInstant());
  }

  private static BigInteger integer(byte[] extension) {
    return new BigInteger(1, extension, NUMBER_OFFSET, extension.length - NUMBER_OFFSET);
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
      for (Certificate link : built.getCertPath().getCertificates()) {
        path.add((X509Certificate) link);
      }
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
            certificate.getBasicConstraints() >= 0
                ? "replace this CA, and the certificates that it signed"
                : "renew it (`skiff certs issue --renew`, or `skiff certs request` and then `sign --renew`)");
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
