package dev.skiff.internal.certs;

import dev.skiff.internal.tls.Identity;
import java.math.BigInteger;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One certificate in a CA's records. */
record IssuedCertificate(
    BigInteger serial,
    Identity holder,
    String fingerprint,
    List<String> hosts,
    @Nullable Instant revoked) {
  String hex() {
    return serial.toString(16);
  }

  String state(Instant now) {
    return revoked != null ? "revoked" : now.isAfter(holder.notAfter()) ? "expired" : "valid";
  }
}
