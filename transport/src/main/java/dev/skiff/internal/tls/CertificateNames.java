package dev.skiff.internal.tls;

import dev.skiff.internal.Text;
import java.security.cert.CertificateParsingException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import javax.naming.NamingException;
import javax.naming.directory.Attribute;
import javax.naming.ldap.LdapName;
import javax.naming.ldap.Rdn;

/** Reads the names in a certificate, which may be untrusted. */
final class CertificateNames {
  // The tags of GeneralName in RFC 5280.
  static final int DNS_NAME = 2;
  static final int IP_ADDRESS = 7;

  /** An untrusted name must not be able to fill the log. */
  private static final int QUOTED_LENGTH = 200;

  private CertificateNames() {}

  static List<String> names(X509Certificate certificate) {
    List<String> common = attribute(certificate, "CN");
    return common.isEmpty()
        ? alternativeNames(certificate, DNS_NAME).stream().limit(1).toList()
        : common;
  }

  static List<Role> roles(X509Certificate certificate) {
    List<String> units = attribute(certificate, "OU");
    return Arrays.stream(Role.values())
        .filter(role -> units.stream().anyMatch(role.marking()::equalsIgnoreCase))
        .toList();
  }

  static List<String> alternativeNames(X509Certificate certificate, int tag) {
    try {
      Collection<List<?>> all = certificate.getSubjectAlternativeNames();
      return all == null
          ? List.of()
          : all.stream().filter(n -> n.get(0).equals(tag)).map(n -> n.get(1).toString()).toList();
    } catch (CertificateParsingException e) {
      return List.of();
    }
  }

  /** A phrase such as "the certificate of 'basel'", safe to put in a log. */
  static String describe(X509Certificate certificate) {
    List<String> names = names(certificate);
    return "the certificate of "
        + quote(names.isEmpty() ? certificate.getSubjectX500Principal().getName() : names.get(0));
  }

  /** Another party's text as one short line in quotes. */
  static String quote(String text) {
    return "'" + Text.oneLine(text.substring(0, Math.min(text.length(), QUOTED_LENGTH))) + "'";
  }

  private static List<String> attribute(X509Certificate certificate, String type) {
    List<String> values = new ArrayList<>();
    try {
      for (Rdn part : new LdapName(certificate.getSubjectX500Principal().getName()).getRdns()) {
        Attribute found = part.toAttributes().get(type);
        if (found != null) {
          for (Object value : Collections.list(found.getAll())) {
            values.add(value instanceof String text ? text : "");
          }
        }
      }
    } catch (NamingException | IllegalArgumentException e) {
      // An empty name is invalid, so a subject that cannot be read is refused.
      return List.of("");
    }
    return values;
  }
}
