package dev.skiff.internal.tls;

import dev.skiff.SkiffException;

/** A fault in a certificate, with a remedy that only its holder can apply. */
final class UnfitCertificate extends SkiffException {
  private static final long serialVersionUID = 1L;

  private final String fault;

  UnfitCertificate(String fault, String remedy) {
    super(fault + "; " + remedy);
    this.fault = fault;
  }

  /** The message without its remedy. */
  String fault() {
    return fault;
  }
}
