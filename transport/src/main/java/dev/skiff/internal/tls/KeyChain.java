package dev.skiff.internal.tls;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.List;

/** Our own key and certificate chain, checked to belong together. */
record KeyChain(PrivateKey key, List<X509Certificate> chain, Identity identity) {
  static KeyChain read(TlsFiles files, Instant now) {
    List<X509Certificate> chain = Pem.certificates(files.certificate());
    for (int i = 1; i < chain.size(); i++) {
      if (!chain
          .get(i - 1)
          .getIssuerX500Principal()
          .equals(chain.get(i).getSubjectX500Principal())) {
        throw new BadInputException(
            files.certificate()
                + " is out of order: put your own certificate first, and after each one its issuer's");
      }
    }
    PrivateKey key = Pem.key(files.key(), chain.get(0), files.certificate());
    try {
      TrustStore.requireCurrent(chain, now);
      return new KeyChain(key, chain, Identity.of(chain));
    } catch (SkiffException e) {
      throw new BadInputException(files.certificate() + ": " + e.getMessage());
    }
  }

  /** Leaves out the key. */
  @Override
  public String toString() {
    return identity.toString();
  }
}
