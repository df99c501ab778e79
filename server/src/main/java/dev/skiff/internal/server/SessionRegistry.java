package dev.skiff.internal.server;

import com.google.protobuf.ByteString;
import dev.skiff.SkiffException;
import dev.skiff.internal.Limits;
import dev.skiff.internal.Text;
import dev.skiff.internal.metrics.CoordinatorMeters;
import dev.skiff.internal.store.EventLog;
import dev.skiff.internal.store.EventLog.Kind;
import dev.skiff.internal.tls.Identity;
import dev.skiff.internal.tls.Tls;
import dev.skiff.v1.Upload;
import io.grpc.Status;
import java.time.Instant;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/** The open sessions, one for each name, and the rules of admission. */
final class SessionRegistry {
  /** How long a session has to answer a ping before a newcomer of its name displaces it. */
  private static final long PROBE_NANOS = TimeUnit.SECONDS.toNanos(5);

  // Joins share the network thread with the rounds, so a token bucket limits their rate. The burst
  // lets a large federation reconnect at once after a restart.
  private static final int JOINS_PER_SECOND = 500;
  private static final int JOIN_BURST = 2_000;

  /** Decides who may join, and is told what the admitted sessions do. */
  interface SessionListener {
    /** Why there is no place for this worker, or null if there is. */
    @Nullable String refusalReason(String name);

    void admitted(WorkerSession session);

    void uploaded(WorkerSession session, Upload frame);

    void left(WorkerSession session);
  }

  /** A newcomer that waits to see whether the session that has its name is still alive. */
  private record NameClaim(WorkerSession newcomer, long sinceNanos) {}

  final Traffic traffic = new Traffic();
  private final Map<String, WorkerSession> sessions = new LinkedHashMap<>();
  private final Map<String, PolledSession> polledByName = new HashMap<>();
  private final Map<ByteString, PolledSession> polledByToken = new HashMap<>();
  private final Map<String, NameClaim> claims = new HashMap<>();
  private final SessionListener listener;
  private final CoordinatorMeters meters;
  private final EventLog events;
  private final boolean announceJoins;
  private int joinsAllowed = JOIN_BURST;

  SessionRegistry(
      SessionListener listener, CoordinatorMeters meters, EventLog events, boolean announceJoins) {
    this.listener = listener;
    this.meters = meters;
    this.events = events;
    this.announceJoins = announceJoins;
  }

  @Nullable WorkerSession session(String name) {
    return sessions.get(name);
  }

  boolean isOpen(WorkerSession session) {
    return session.equals(sessions.get(session.name));
  }

  /** The session with this token, which may have ended and then knows why. */
  @Nullable PolledSession polled(ByteString token) {
    return polledByToken.get(token);
  }

  /** A copy of the open sessions, in order of arrival. */
  List<WorkerSession> sessions() {
    return List.copyOf(sessions.values());
  }

  Set<String> names() {
    return sessions.keySet();
  }

  /** Admits or refuses a worker that has said Hello, or holds it while its name is in use. */
  void join(WorkerSession session) {
    Identity identity = session.caller.identity();
    WorkerSession current = sessions.get(session.name);
    if (joinsAllowed == 0) {
      session.end(
          Status.RESOURCE_EXHAUSTED.withDescription("too many workers are joining at once"));
      return;
    }
    joinsAllowed--;
    if (!Text.isName(session.name)) {
      refuse(session, Status.INVALID_ARGUMENT, "a worker's name must have " + Text.NAME_RULE);
    } else if (identity != null && !identity.name().equals(session.name)) {
      session.end(refuseImpostor(identity.name(), session.name));
    } else if (current == null) {
      admit(session);
    } else if (session.hello.getInstance() != 0
        && session.hello.getInstance() == current.hello.getInstance()) {
      claim(session);
      drop(current, Status.UNAVAILABLE.withDescription("it opened a new session"));
    } else {
      claim(session);
      current.ping();
    }
  }

  /** Logs that one worker claimed to be another, and returns its refusal. */
  Status refuseImpostor(String certified, String claimed) {
    String why = "its certificate is for " + certified + ", so it cannot speak for " + claimed;
    events.announce(Kind.REFUSED, certified, "refused " + certified + ": " + why);
    return Status.PERMISSION_DENIED.withDescription(why);
  }

  private void claim(WorkerSession newcomer) {
    NameClaim earlier = claims.put(newcomer.name, new NameClaim(newcomer, System.nanoTime()));
    if (earlier != null) {
      earlier.newcomer.end(Status.UNAVAILABLE.withDescription("another worker claims this name"));
    }
  }

  private void admit(WorkerSession session) {
    String refusalReason = listener.refusalReason(session.name);
    if (refusalReason != null) {
      refuse(session, Status.FAILED_PRECONDITION, refusalReason);
    } else if (sessions.size() >= Limits.WORKERS) {
      refuse(
          session,
          Status.FAILED_PRECONDITION,
          "a coordinator takes at most " + Limits.WORKERS + " workers");
    } else {
      sessions.put(session.name, session);
      if (session instanceof PolledSession polled) {
        rememberToken(polled);
      }
      session.admit(meters.worker(session.name));
      meters.connected(sessions.size());
      logPresence(Kind.JOINED, session, session.name + " joined from " + session.caller.address());
      listener.admitted(session);
    }
  }

  /** An ended session stays known until its name is used again, to tell its next call why. */
  private void rememberToken(PolledSession session) {
    if (polledByName.size() >= 2 * Limits.WORKERS) {
      polledByName.values().removeIf(old -> old.endStatus() != null);
      polledByToken.values().removeIf(old -> old.endStatus() != null);
    }
    PolledSession earlier = polledByName.put(session.name, session);
    if (earlier != null) {
      polledByToken.remove(earlier.token);
    }
    polledByToken.put(session.token, session);
  }

  private void refuse(WorkerSession session, Status status, String why) {
    String name = Text.isName(session.name) ? session.name : null;
    String who = (name == null ? "a worker" : name) + " from " + session.caller.address();
    events.announce(Kind.REFUSED, name, "refused " + who + ": " + why);
    session.end(status.withDescription(why));
  }

  /** Takes a frame from a worker, or with null only the proof that the worker is alive. */
  void received(WorkerSession session, @Nullable Upload frame) {
    if (!isOpen(session)) {
      return;
    }
    session.heardNanos = System.nanoTime();
    NameClaim claim = claims.remove(session.name);
    if (claim != null) {
      String why =
          "a worker named "
              + session.name
              + " is connected already; stop that one first, or if this is another site, give it "
              + (claim.newcomer.caller.identity() == null
                  ? "another --name"
                  : "a certificate of its own");
      refuse(claim.newcomer, Status.ALREADY_EXISTS, why);
    }
    if (frame != null && !frame.hasPong()) {
      listener.uploaded(session, frame);
    }
  }

  /** Ends a session, whichever side began to. A code other than UNAVAILABLE makes it a refusal. */
  void drop(WorkerSession session, Status status) {
    session.end(status);
    NameClaim claim = claims.get(session.name);
    if (claim != null && claim.newcomer.equals(session)) {
      claims.remove(session.name);
    }
    if (!sessions.remove(session.name, session)) {
      return;
    }
    meters.connected(sessions.size());
    if (status.getCode() != Status.Code.UNAVAILABLE) {
      events.announce(
          Kind.REFUSED, session.name, "refused " + session.name + ": " + status.getDescription());
    } else if (session.finished()) {
      events.record(Kind.LEFT, session.name, session.name + " left at the end of the job");
    } else {
      logPresence(Kind.LEFT, session, session.name + " left: " + status.getDescription());
    }
    listener.left(session);
    if (claim != null) {
      claims.remove(session.name);
      admit(claim.newcomer);
    }
  }

  private void logPresence(Kind kind, WorkerSession session, String detail) {
    if (announceJoins) {
      events.announce(kind, session.name, detail);
    } else {
      events.record(kind, session.name, detail);
    }
  }

  /** Ends sessions that have expired or lost their certificate. It is called once a second. */
  void maintain(@Nullable Tls tls) {
    long now = System.nanoTime();
    joinsAllowed = Math.min(JOIN_BURST, joinsAllowed + JOINS_PER_SECOND);
    Map<String, Instant> expiries = new HashMap<>();
    for (WorkerSession session : sessions()) {
      NameClaim claim = claims.get(session.name);
      boolean displaced = claim != null && now - claim.sinceNanos >= PROBE_NANOS;
      String why =
          displaced ? "it was silent when another claimed its name" : session.expiryReason(now);
      SSLSession tlsSession = session.caller.tlsSession();
      if (why != null) {
        drop(session, Status.UNAVAILABLE.withDescription(why));
      } else if (tls != null && tlsSession != null) {
        try {
          expiries.put(session.name, tls.verify(tlsSession).notAfter());
        } catch (SkiffException e) {
          drop(session, Status.UNAUTHENTICATED.withDescription(e.getMessage()));
        }
      }
    }
    if (tls != null) {
      meters.expiries(tls.notAfter(), expiries);
    }
  }
}
