package dev.skiff.internal.tls;

import dev.skiff.SkiffException;
import java.io.IOException;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509ExtendedTrustManager;
import org.jspecify.annotations.Nullable;

/** Verifies the other end's certificate during a handshake. */
final class PeerTrustManager extends X509ExtendedTrustManager {
  // The object identifiers of the extended key usages in RFC 5280.
  private static final String SERVER_AUTH = "1.3.6.1.5.5.7.3.1";
  private static final String CLIENT_AUTH = "1.3.6.1.5.5.7.3.2";
  private static final String ANY_USE = "2.5.29.37.0";

  /** Carries our own sentence through the TLS library's exceptions. */
  static final class RejectedCertificate extends CertificateException {
    private static final long serialVersionUID = 1L;

    RejectedCertificate(@Nullable String reason) {
      super(reason);
    }
  }

  private final Supplier<TrustStore> trust;
  private final Clock clock;
  private final @Nullable String worker;

  /** A server must be the named {@code worker}, or if that is null the coordinator. */
  PeerTrustManager(Supplier<TrustStore> trust, Clock clock, @Nullable String worker) {
    this.trust = trust;
    this.clock = clock;
    this.worker = worker;
  }

  /**
   * Rejects a chain that no trusted CA issued. {@link AdmissionHandler} rejects expired and revoked
   * ones just after the handshake, when it can tell the client why.
   */
  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
      throws CertificateException {
    try {
      trust.get().path(List.of(chain), clock.instant());
      requireClientUse(chain[0]);
    } catch (SkiffException e) {
      throw new RejectedCertificate(e.getMessage());
    }
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
      throws CertificateException {
    try {
      TrustStore store = trust.get();
      List<X509Certificate> path = store.path(List.of(chain), clock.instant());
      store.requireUnrevoked(path);
      TrustStore.requireCurrent(path, clock.instant());
      if (worker == null) {
        requireCoordinator(chain[0]);
        requireUse(chain[0], SERVER_AUTH, "serverAuth");
        requireHost(chain[0], authType, engine);
      } else {
        Identity peer = Identity.of(path);
        if (!peer.isWorker(worker)) {
          throw new SkiffException(
              "it is the %s '%s', not the worker %s"
                  .formatted(peer.role().word(), peer.name(), CertificateNames.quote(worker)));
        }
        requireUse(chain[0], SERVER_AUTH, "serverAuth");
      }
    } catch (SkiffException e) {
      throw new RejectedCertificate(e.getMessage());
    }
  }

  private static void requireCoordinator(X509Certificate leaf) {
    for (Role role : CertificateNames.roles(leaf)) {
      if (role != Role.COORDINATOR) {
        throw new SkiffException(
            "%s has the role %s; a coordinator needs its own (`skiff certs issue coordinator --host HOST`)"
                .formatted(CertificateNames.describe(leaf), role.word()));
      }
    }
  }

  static void requireClientUse(X509Certificate leaf) throws CertificateException {
    requireUse(leaf, CLIENT_AUTH, "clientAuth");
  }

  private static void requireUse(X509Certificate leaf, String use, String word)
      throws CertificateException {
    List<String> uses = leaf.getExtendedKeyUsage();
    if (uses != null && !uses.contains(use) && !uses.contains(ANY_USE)) {
      throw new SkiffException(
          CertificateNames.describe(leaf) + " lacks the extended key usage " + word);
    }
  }

  private static void requireHost(X509Certificate leaf, String authType, SSLEngine engine) {
    // For a host that does not fit a URI, such as hub_1, gRPC gives the port too. The JDK matches
    // none.
    String host = engine.getPeerHost().replaceFirst("^([^:]+):\\d+$", "$1");
    boolean unusual = !host.equals(engine.getPeerHost());
    List<String> hosts =
        new ArrayList<>(CertificateNames.alternativeNames(leaf, CertificateNames.DNS_NAME));
    // Without DNS names the JDK would match the common name, which is how a worker is named.
    boolean eligible = !hosts.isEmpty() || host.matches("[0-9.]+|.*:.*");
    if (unusual
        ? hosts.stream().noneMatch(host::equalsIgnoreCase)
        : !eligible || !matchesHost(leaf, authType, engine)) {
      hosts.addAll(CertificateNames.alternativeNames(leaf, CertificateNames.IP_ADDRESS));
      throw new SkiffException(
          ("%s is for %s, not for %s; dial a host that it names, or issue it again for this one and"
                  + " those (`skiff certs issue coordinator --renew --host HOST,HOST`)")
              .formatted(
                  CertificateNames.describe(leaf),
                  hosts.isEmpty() ? "no host" : CertificateNames.quote(String.join(", ", hosts)),
                  CertificateNames.quote(host)));
    }
  }

  /** The JDK offers its matching of host names only through a trust manager. */
  private static boolean matchesHost(X509Certificate leaf, String authType, SSLEngine engine) {
    try {
      KeyStore store = KeyStore.getInstance("PKCS12");
      store.load(null, null);
      store.setCertificateEntry("checked", leaf);
      TrustManagerFactory factory = TrustManagerFactory.getInstance("PKIX");
      factory.init(store);
      ((X509ExtendedTrustManager) factory.getTrustManagers()[0])
          .checkServerTrusted(new X509Certificate[] {leaf}, authType, engine);
      return "HTTPS".equals(engine.getSSLParameters().getEndpointIdentificationAlgorithm());
    } catch (GeneralSecurityException | IOException e) {
      return false;
    }
  }

  /** Names no issuer, so that a client shows whatever it has and the log can name it. */
  @Override
  public X509Certificate[] getAcceptedIssuers() {
    return new X509Certificate[0];
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType, Socket socket)
      throws CertificateException {
    checkClientTrusted(chain, authType);
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType, Socket socket)
      throws CertificateException {
    checkServerTrusted(chain, authType);
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType)
      throws CertificateException {
    throw new CertificateException("only an SSLEngine is supported");
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType)
      throws CertificateException {
    throw new CertificateException("only an SSLEngine is supported");
  }
}
