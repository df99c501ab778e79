package dev.skiff.internal.tls;

import dev.skiff.SkiffException;
import dev.skiff.internal.Limits;
import dev.skiff.internal.gate.SiteCredentials;
import io.grpc.ChannelCredentials;
import io.grpc.ServerCredentials;
import io.grpc.netty.shaded.io.grpc.netty.NettySslContextChannelCredentials;
import java.nio.file.Path;
import java.security.cert.X509CRL;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.time.Instant;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/**
 * One party's side of mutual TLS, following its files as they change. It is safe for any thread,
 * starts none, and holds nothing that needs closing.
 */
public final class Tls {
  private static final String VALIDITY_KEY = Tls.class.getName();

  private static final String ROLLED_BACK =
      "kept a newer revocation list in use than the file's; copy the CA's latest crl.pem";

  /** The result of a session's last verification, which is cached in the session. */
  private record PeerValidity(TrustStore trust, List<X509Certificate> path, Identity identity) {}

  private final TlsFiles files;
  private final Clock clock;
  // These are watched separately, so that a broken renewal cannot hold back a revocation.
  private final WatchedFiles<KeyChain> own;
  private final WatchedFiles<TrustStore> trust;
  private final Map<@Nullable String, ChannelCredentials> credentials = new HashMap<>();
  private @Nullable String ownReport;
  private @Nullable String trustReport;

  private Tls(TlsFiles files, Clock clock, List<X509CRL> remembered) {
    this.files = files;
    this.clock = clock;
    own =
        new WatchedFiles<>(
            List.of(files.certificate(), files.key()), () -> KeyChain.read(files, clock.instant()));
    KeyChain first = own.get();
    Path lists = files.revocations();
    trust =
        new WatchedFiles<>(
            lists == null ? List.of(files.ca()) : List.of(files.ca(), lists),
            () -> TrustStore.read(files, first, !files.revocationsMayBeAbsent(), remembered));
    trustReport = trust.get().rolledBack() ? ROLLED_BACK : null;
  }

  /**
   * Reads the files.
   *
   * @throws dev.skiff.internal.BadInputException if one is unusable, or the certificate has expired
   */
  public static Tls load(TlsFiles files) {
    return load(files, Clock.systemUTC());
  }

  /** Reads the files, and judges dates by {@code clock}. */
  public static Tls load(TlsFiles files, Clock clock) {
    return new Tls(files, clock, List.of());
  }

  /**
   * Reads the files, and {@code remembered}, which if it exists holds the {@link
   * #revocationsInForce} of an earlier run.
   */
  public static Tls load(TlsFiles files, Clock clock, Path remembered) {
    return new Tls(
        files,
        clock,
        remembered.toFile().length() > 0 ? Pem.revocationLists(remembered) : List.of());
  }

  /** The revocation lists that revoke anything, in PEM. */
  public String revocationsInForce() {
    return trust.get().lists().stream()
        .filter(list -> revokedCount(list) > 0)
        .map(Pem::encode)
        .collect(Collectors.joining());
  }

  /** Why some file on disk is not in use, or an empty string. */
  public String refusedReload() {
    return Stream.of(own.refusal(), trust.refusal(), trust.get().rolledBack() ? ROLLED_BACK : "")
        .filter(why -> !why.isEmpty())
        .collect(Collectors.joining("; "));
  }

  /**
   * Credentials for a Netty server that admits only connections that pass {@link #verify}.
   *
   * @param refusals takes a sentence for each refused connection, on a transport thread; anyone who
   *     can reach the port can cause one
   */
  public ServerCredentials serverCredentials(Consumer<String> refusals) {
    return AdmissionHandler.credentials(context(false, null), this::verify, refusals);
  }

  /** Credentials that accept only a coordinator whose certificate names the host dialled. */
  public ChannelCredentials coordinatorCredentials() {
    return clientCredentials(null);
  }

  /** Credentials that accept only the named worker, at whatever address. */
  public ChannelCredentials peerCredentials(String workerName) {
    return clientCredentials(Objects.requireNonNull(workerName));
  }

  /** What a site signs its keys with and checks its peers' by. Each use takes up changed files. */
  public SiteCredentials siteCredentials() {
    return new CertifiedSite(this::refresh, this::refreshedTrust, clock);
  }

  /**
   * The holder of our own certificate. An organisation's unmarked certificate reads as a worker's,
   * even on a server.
   */
  public Identity identity() {
    return own.get().identity();
  }

  /** When our own certificate expires. */
  public Instant notAfter() {
    return identity().notAfter();
  }

  /**
   * Who is at the other end, judged by the present time, authorities and revocation lists. A repeat
   * costs a look-up and a reading of the clock.
   *
   * @throws SkiffException with the reason, if the peer is no longer to be trusted
   */
  @SuppressWarnings("ReferenceEquality") // A reload makes a new store, and equals would be slow.
  public Identity verify(SSLSession session) {
    TrustStore current = trust.get();
    Instant now = clock.instant();
    PeerValidity known =
        session.getValue(VALIDITY_KEY) instanceof PeerValidity validity ? validity : null;
    if (known != null && known.trust() == current) {
      if (!now.isAfter(known.identity().notAfter())) {
        return known.identity();
      }
      known = null;
    }
    // A new revocation list alone must not cost every session a check of its signatures.
    List<X509Certificate> path =
        known != null && known.trust().authorities().equals(current.authorities())
            ? known.path()
            : current.path(presented(session), now);
    current.requireUnrevoked(path);
    TrustStore.requireCurrent(path, now);
    Identity identity = Identity.of(path);
    session.putValue(VALIDITY_KEY, new PeerValidity(current, path, identity));
    return identity;
  }

  /**
   * Takes up changed files, as every new handshake does too. Unusable files leave the old in force.
   *
   * @return a sentence for the log if anything was reloaded or refused since the last call
   */
  public synchronized @Nullable String reload() {
    refresh();
    String report =
        Stream.of(ownReport, trustReport)
            .filter(Objects::nonNull)
            .collect(Collectors.joining("; "));
    ownReport = null;
    trustReport = null;
    return report.isEmpty() ? null : report;
  }

  /**
   * Puts a failed call into words if its cause is a TLS matter that dialling again will not fix.
   *
   * @param failure the call's status exception itself, not its cause
   * @return null for any other failure, including the end of a session that was once admitted
   */
  public static @Nullable String explain(Throwable failure) {
    return HandshakeFailures.atClient(failure);
  }

  /** A context holds native memory until it is collected, so a redial must not build another. */
  private synchronized ChannelCredentials clientCredentials(@Nullable String worker) {
    if (credentials.size() > Limits.WORKERS) {
      credentials.clear();
    }
    return credentials.computeIfAbsent(
        worker, name -> NettySslContextChannelCredentials.create(context(true, name)));
  }

  private RenewingSslContext context(boolean client, @Nullable String worker) {
    return new RenewingSslContext(
        client, this::refresh, new PeerTrustManager(trust::get, clock, worker));
  }

  private synchronized KeyChain refresh() {
    String report =
        own.refresh(
            "the certificate",
            () -> KeyChain.read(files, clock.instant()),
            keys -> "'" + keys.identity().name() + "', valid until " + keys.identity().notAfter());
    ownReport = report == null ? ownReport : report;
    // Deleting a list that was in force must not let the revoked back in.
    boolean listIsRequired = !files.revocationsMayBeAbsent() || !trust.get().lists().isEmpty();
    report =
        trust.refresh(
            "the CA and revocation list",
            () -> TrustStore.read(files, own.get(), listIsRequired, trust.get().lists()),
            fresh ->
                fresh.lists().stream().mapToInt(Tls::revokedCount).sum()
                    + " revoked"
                    + (fresh.rolledBack() ? "; " + ROLLED_BACK : ""));
    trustReport = report == null ? trustReport : report;
    return own.get();
  }

  private TrustStore refreshedTrust() {
    refresh();
    return trust.get();
  }

  private static int revokedCount(X509CRL list) {
    Set<?> entries = list.getRevokedCertificates();
    return entries == null ? 0 : entries.size();
  }

  private static List<X509Certificate> presented(SSLSession session) {
    try {
      return Arrays.stream(session.getPeerCertificates()).map(X509Certificate.class::cast).toList();
    } catch (SSLPeerUnverifiedException e) {
      throw new SkiffException("the peer showed no certificate", e);
    }
  }
}
