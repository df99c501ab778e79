package dev.skiff.internal.tls;

import com.google.common.hash.Hashing;
import java.security.PublicKey;

/** Names a public key as a policy file pins it. A renewal with the same key does not change it. */
public final class Fingerprint {
  /** The prefix names the digest, so that another can be told from it. */
  private static final String PREFIX = "sha256:";

  private Fingerprint() {}

  /** The prefix and the hexadecimal SHA-256 of the key's DER SubjectPublicKeyInfo. */
  public static String of(PublicKey key) {
    return PREFIX + Hashing.sha256().hashBytes(key.getEncoded());
  }
}
