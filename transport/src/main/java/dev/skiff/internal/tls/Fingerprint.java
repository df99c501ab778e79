package dev.skiff.internal.tls;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.PublicKey;
import java.util.HexFormat;

/** Names a public key as a policy file pins it. A renewal with the same key does not change it. */
public final class Fingerprint {
  /** It names the digest, so that another can be told from it. */
  private static final String PREFIX = "sha256:";

  private Fingerprint() {}

  /** The prefix and the hexadecimal SHA-256 of the key's DER SubjectPublicKeyInfo. */
  public static String of(PublicKey key) {
    try {
      return PREFIX
          + HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(key.getEncoded()));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java has SHA-256", e);
    }
  }
}
