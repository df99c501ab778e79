package dev.skiff.internal.gate;

import dev.skiff.v1.KeySignature;

/**
 * A site's certificate and its trust in others, with which sites authenticate each other's keys.
 */
public interface SiteCredentials {
  /** The signature of this message by the site's certificate, with the certificate's chain. */
  KeySignature sign(byte[] message);

  /**
   * Checks that the named worker has signed this message, with a certificate that is trusted and
   * valid now. If not, it throws a {@link BadInputException} that says why.
   *
   * @return the fingerprint of the certificate's public key, as a policy file lists it
   */
  String verify(String name, byte[] message, KeySignature signature);

  /** As {@link #verify}, for the holder of an admin's or an analyst's certificate. */
  String verifySubmitter(String name, byte[] message, KeySignature signature);
}
