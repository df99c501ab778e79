package dev.skiff.internal.tls;

import dev.skiff.internal.Text;
import io.grpc.Status;
import io.grpc.netty.shaded.io.netty.handler.ssl.NotSslRecordException;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Stream;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/**
 * Puts failed handshakes into words. Neither TLS engine, BoringSSL or the JDK's, gives an alert's
 * code other than in its message.
 */
final class HandshakeFailures {
  /** A chain of causes can be circular. */
  private static final int MAX_CAUSES = 16;

  private static final String[] CERTIFICATE_ALERTS = {
    "certificate_unknown",
    "unknown_ca",
    "bad_certificate",
    "unsupported_certificate",
    "certificate_required",
    "certificate_expired",
    "certificate_revoked",
    // What Netty over BoringSSL sends when a trust manager rejects a chain.
    "alert_internal_error"
  };

  private HandshakeFailures() {}

  /** Why a connection that we dialled failed, or null if it is worth trying again. */
  static @Nullable String atClient(Throwable failure) {
    Status status = Status.fromThrowable(failure);
    String description = status.getDescription();
    if (status.getCode() == Status.Code.UNAUTHENTICATED
        && description != null
        && description.startsWith(RefusalHandler.PREFIX)) {
      return Text.oneLine(description);
    }
    String rejection = rejection(failure);
    if (rejection != null) {
      return "the server is not trusted: " + rejection;
    }
    if (causes(failure).stream().anyMatch(NotSslRecordException.class::isInstance)
        || mentions(failure, "wrong_version_number", "unrecognized ssl message")) {
      return "the server does not use TLS; start it with --tls, or leave TLS out on both sides, and if a proxy stands before it, turn off the proxy's proxy_protocol";
    }
    if (mentions(failure, "certificate_required")) {
      return "the server needs a client certificate; give --tls with a folder from `skiff certs`";
    }
    if (mentions(failure, CERTIFICATE_ALERTS)) {
      return "the server refused our certificate; it must be a worker's or an admin's, from a CA"
          + " that the server trusts (the server's log has the reason)";
    }
    return mentions(failure, "protocol_version") ? "the server does not speak TLS 1.3" : null;
  }

  /** Why a client's handshake failed, or null if it merely went away. */
  static @Nullable String atServer(Throwable failure) {
    String rejection = rejection(failure);
    if (rejection != null) {
      return rejection;
    }
    if (mentions(failure, "peer_did_not_return_a_certificate", "empty client certificate chain")) {
      return "it showed no certificate";
    }
    if (mentions(failure, CERTIFICATE_ALERTS)) {
      return "it does not accept our certificate (another CA, or a host that ours does not name)";
    }
    if (mentions(failure, "unsupported_protocol", "protocol_version", "not enabled or supported")) {
      return "it does not speak TLS 1.3";
    }
    return failure instanceof SSLException
        ? "the handshake failed with "
            + CertificateNames.quote(String.valueOf(failure.getMessage()))
        : null;
  }

  private static @Nullable String rejection(Throwable failure) {
    for (Throwable cause : causes(failure)) {
      if (cause instanceof PeerTrustManager.RejectedCertificate) {
        return cause.getMessage();
      }
    }
    return null;
  }

  private static boolean mentions(Throwable failure, String... phrases) {
    return causes(failure).stream()
        .filter(SSLException.class::isInstance)
        .map(cause -> String.valueOf(cause.getMessage()).toLowerCase(Locale.ROOT))
        .anyMatch(message -> Stream.of(phrases).anyMatch(message::contains));
  }

  private static List<Throwable> causes(Throwable failure) {
    return Stream.iterate(failure, Objects::nonNull, Throwable::getCause)
        .limit(MAX_CAUSES)
        .toList();
  }
}
