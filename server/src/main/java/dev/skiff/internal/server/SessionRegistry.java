package dev.skiff.internal.server;

import com.google.protobuf.ByteString;
import dev.skiff.SkiffException;
import dev.skiff.internal.Limits;
import dev.skiff.internal.Text;
import dev.skiff.internal.metrics.Meters;
import dev.skiff.internal.store.EventLog;
import dev.skiff.internal.store.EventLog.Kind;
import dev.skiff.internal.tls.Identity;
import dev.skiff.internal.tls.Tls;
import dev.skiff.v1.Upload;
import io.grpc.Status;
import java.time.Instant;
import java.util.Collection;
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
  private static final long PROBE_NANOS = TimeUnit.SECONDS.toNanos(5);
  private static final int JOINS_PER_SECOND = 500;
  private static final int JOIN_BURST = 2_000;

  /** Who gives the admitted something to do. */
  interface Host {
    /** Why there is no place for this worker, or null if there is. */
    @Nullable String objection(String name);

    void admitted(WorkerSession link);

    void uploaded(WorkerSession link, Upload frame);

    void left(WorkerSession link);
  }

  /** A newcomer that waits to see whether the holder of its name is alive. */
  private record Contest(WorkerSession newcomer, long sinceNanos) {}

  final Traffic traffic = new Traffic();
  private final Map<String, WorkerSession> links = new LinkedHashMap<>();
  private final Map<String, PolledSession> polledByName = new HashMap<>();
  private final Map<ByteString, PolledSession> polledByToken = new HashMap<>();
  private final Map<String, Contest> contests = new HashMap<>();
  private final Host host;
  private final Meters meters;
  private final EventLog events;
  private final boolean announceJoins;
  private int joinsAllowed = JOIN_BURST;

  SessionRegistry(Host host, Meters meters, EventLog events, boolean announceJoins) {
    this.host = host;
    this.meters = meters;
    this.events = events;
    this.announceJoins = announceJoins;
  }

  @Nullable WorkerSession link(String name) {
    return links.get(name);
  }

  /** The session with this token, which may have ended and then knows why. */
  @Nullable PolledSession polled(ByteString token) {
    return polledByToken.get(token);
  }

  /** A copy, in order of arrival. */
  Collection<WorkerSession> links() {
    return List.copyOf(links.values());
  }

  Set<String> names() {
    return links.keySet();
  }

  /** A worker has said Hello. */
  void knock(WorkerSession link) {
    Identity identity = link.caller.identity();
    WorkerSession holder = links.get(link.name);
    if (joinsAllowed == 0) {
      link.end(Status.RESOURCE_EXHAUSTED.withDescription("too many workers are joining at once"));
      return;
    }
    joinsAllowed--;
    if (!Text.isName(link.name)) {
      turnAway(link, Status.INVALID_ARGUMENT, "a worker's name must have " + Text.NAME_RULE);
    } else if (identity != null && !identity.name().equals(link.name)) {
      link.end(impostor(identity.name(), link.name));
    } else if (holder == null) {
      admit(link);
    } else if (link.hello.getInstance() != 0
        && link.hello.getInstance() == holder.hello.getInstance()) {
      contest(link);
      drop(holder, Status.UNAVAILABLE.withDescription("it opened a new session"));
    } else {
      contest(link);
      holder.ping();
    }
  }

  /** Logs that one worker claimed to be another, and returns its refusal. */
  Status impostor(String certified, String claimed) {
    String why = "its certificate is for " + certified + ", so it cannot speak for " + claimed;
    events.announce(Kind.REFUSED, certified, "refused " + certified + ": " + why);
    return Status.PERMISSION_DENIED.withDescription(why);
  }

  private void contest(WorkerSession newcomer) {
    Contest earlier = contests.put(newcomer.name, new Contest(newcomer, System.nanoTime()));
    if (earlier != null) {
      earlier.newcomer.end(Status.UNAVAILABLE.withDescription("another worker claims this name"));
    }
  }

  private void admit(WorkerSession link) {
    String objection = host.objection(link.name);
    if (objection != null) {
      turnAway(link, Status.FAILED_PRECONDITION, objection);
    } else if (links.size() >= Limits.WORKERS) {
      turnAway(link, Status.FAILED_PRECONDITION, "a coordinator takes at most 10000 workers");
    } else {
      links.put(link.name, link);
      if (link instanceof PolledSession polled) {
        remember(polled);
      }
      link.admit(meters.worker(link.name));
      meters.connected(links.size());
      log(Kind.JOINED, link, link.name + " joined from " + link.caller.address());
      host.admitted(link);
    }
  }

  /** An ended session stays known until its name is used again, to tell its next call why. */
  private void remember(PolledSession link) {
    if (polledByName.size() >= 2 * Limits.WORKERS) {
      polledByName.values().removeIf(old -> old.ending() != null);
      polledByToken.values().removeIf(old -> old.ending() != null);
    }
    PolledSession earlier = polledByName.put(link.name, link);
    if (earlier != null) {
      polledByToken.remove(earlier.token);
    }
    polledByToken.put(link.token, link);
  }

  private void turnAway(WorkerSession link, Status status, String why) {
    String name = Text.isName(link.name) ? link.name : null;
    String who = (name == null ? "a worker" : name) + " from " + link.caller.address();
    events.announce(Kind.REFUSED, name, "refused " + who + ": " + why);
    link.end(status.withDescription(why));
  }

  /** A worker has sent a frame, or has only shown that it is alive. */
  void heard(WorkerSession link, @Nullable Upload frame) {
    if (!link.equals(links.get(link.name))) {
      return;
    }
    Contest contest = contests.isEmpty() ? null : contests.remove(link.name);
    if (contest != null) {
      String why = "a worker named " + link.name + " is connected already; choose another name";
      turnAway(contest.newcomer, Status.ALREADY_EXISTS, why);
    }
    if (frame != null && !frame.hasPong()) {
      host.uploaded(link, frame);
    }
  }

  /** Ends a session, whichever side began to. A code other than UNAVAILABLE makes it a refusal. */
  void drop(WorkerSession link, Status status) {
    link.end(status);
    Contest contest = contests.get(link.name);
    if (contest != null && contest.newcomer.equals(link)) {
      contests.remove(link.name);
    }
    if (!links.remove(link.name, link)) {
      return;
    }
    meters.connected(links.size());
    if (status.getCode() != Status.Code.UNAVAILABLE) {
      events.announce(
          Kind.REFUSED, link.name, "refused " + link.name + ": " + status.getDescription());
    } else if (link.done()) {
      events.record(Kind.LEFT, link.name, link.name + " left at the end of the job");
    } else {
      log(Kind.LEFT, link, link.name + " left: " + status.getDescription());
    }
    host.left(link);
    if (contest != null) {
      contests.remove(link.name);
      admit(contest.newcomer);
    }
  }

  private void log(Kind kind, WorkerSession link, String detail) {
    if (announceJoins) {
      events.announce(kind, link.name, detail);
    } else {
      events.record(kind, link.name, detail);
    }
  }

  /** Ends the sessions that have lapsed or lost their certificate. Called once a second. */
  void review(@Nullable Tls tls) {
    long now = System.nanoTime();
    joinsAllowed = Math.min(JOIN_BURST, joinsAllowed + JOINS_PER_SECOND);
    Map<String, Instant> expiries = new HashMap<>();
    for (WorkerSession link : links()) {
      Contest contest = contests.get(link.name);
      boolean ousted = contest != null && now - contest.sinceNanos >= PROBE_NANOS;
      String lapse = ousted ? "it was silent when another claimed its name" : link.lapsed(now);
      SSLSession session = link.caller.session();
      if (lapse != null) {
        drop(link, Status.UNAVAILABLE.withDescription(lapse));
      } else if (tls != null && session != null) {
        try {
          expiries.put(link.name, tls.verify(session).notAfter());
        } catch (SkiffException e) {
          drop(link, Status.UNAUTHENTICATED.withDescription(e.getMessage()));
        }
      }
    }
    if (tls != null) {
      meters.expiries(tls.notAfter(), expiries);
    }
  }
}
