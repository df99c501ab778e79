package dev.skiff.internal.tls;

import dev.skiff.SkiffException;
import dev.skiff.internal.Text;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Collections;
import java.util.List;

/**
 * Who holds a certificate.
 *
 * @param name the subject's common name (CN), or without one its first DNS name
 * @param role from the subject's {@linkplain Role#marking marking}; a worker if it has none
 * @param notAfter when the first certificate of its chain to expire does so
 */
public record Identity(String name, Role role, Instant notAfter) {
  /**
   * Reads what a chain, leaf first, says of its holder. It does not check that the chain is true.
   *
   * @throws SkiffException if the certificate has no usable name, or more than one role
   */
  public static Identity of(List<X509Certificate> chain) {
    X509Certificate leaf = chain.get(0);
    List<String> names = CertificateNames.names(leaf);
    if (names.size() != 1 || !Text.isName(names.get(0))) {
      throw new SkiffException(
          CertificateNames.describe(leaf) + " needs one common name (CN) of " + Text.NAME_RULE);
    }
    List<Role> roles = CertificateNames.roles(leaf);
    if (roles.size() > 1) {
      throw new UnfitCertificate(
          CertificateNames.describe(leaf) + " is marked with several roles",
          "issue one certificate for each");
    }
    Instant notAfter =
        Collections.min(chain.stream().map(link -> link.getNotAfter().toInstant()).toList());
    return new Identity(names.get(0), roles.isEmpty() ? Role.WORKER : roles.get(0), notAfter);
  }

  public boolean isWorker(String expected) {
    return role == Role.WORKER && name.equals(expected);
  }
}
