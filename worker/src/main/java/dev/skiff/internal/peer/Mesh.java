package dev.skiff.internal.peer;

import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.Backoff;
import dev.skiff.internal.net.CallFailures;
import dev.skiff.internal.protocol.GossipInstruction.Introduce;
import dev.skiff.internal.protocol.GossipInstruction.Neighbour;
import dev.skiff.internal.protocol.GossipInstruction.Poll;
import dev.skiff.internal.protocol.GossipReply.Reading;
import dev.skiff.internal.protocol.GossipReply.Report;
import dev.skiff.internal.protocol.GossipReply.State;
import dev.skiff.internal.protocol.PeerMessage;
import dev.skiff.internal.site.gossip.GossipNode;
import dev.skiff.internal.tls.Tls;
import dev.skiff.v1.PeerFrame.Knock;
import io.grpc.Status;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A {@link GossipNode} with real connections to its neighbours. Any thread may ask for its {@link
 * #state} or a {@link #report}; the rest runs on the gossip thread.
 */
final class Mesh {
  private static final int TICKS_BETWEEN_VERIFICATIONS = 1000 / GossipNode.TICK_MILLIS;

  /** What other threads see of the node. */
  private record View(State state, boolean done) {}

  private final GossipContext post;
  private final Introduce place;
  private final GossipNode node;
  private final SplittableRandom random = new SplittableRandom();
  private final List<NeighbourConnection> links = new ArrayList<>();
  private volatile View view;
  private boolean workIsQueued;
  private boolean closed;
  private long ticks;

  Mesh(GossipContext post, Introduce place) {
    this.post = post;
    this.place = place;
    node = new GossipNode(place, post.plan, post.oracle, random, this::send);
    view = new View(node.state(), false);
    place
        .neighbours()
        .forEach(neighbour -> links.add(new NeighbourConnection(links.size(), neighbour)));
  }

  long network() {
    return place.network();
  }

  State state() {
    return view.state;
  }

  Report report(Poll poll) {
    View now = awaitEnd(poll.waitMillis());
    Reading latest = now.state.latest();
    boolean copy =
        latest != null
            && poll.copyBelow() >= 0
            && (now.done || latest.residual() <= poll.copyBelow());
    String trouble =
        links.stream()
            .map(link -> link.trouble)
            .filter(text -> poll.explain() && !text.isEmpty())
            .findFirst()
            .orElse("");
    return new Report(copy ? now.state : now.state.scalars(), post.sentBytes.get(), trouble);
  }

  private synchronized View awaitEnd(long millis) {
    long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(millis);
    try {
      while (!view.done && deadline - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return view;
  }

  void start() {
    links.forEach(NeighbourConnection::dial);
    tick();
  }

  /** Takes up a repeated introduction, in which restarted neighbours may have new addresses. */
  void update(Introduce again) {
    node.aim(again.goal());
    for (NeighbourConnection link : links) {
      again.neighbours().stream()
          .filter(neighbour -> neighbour.member() == link.neighbour.member())
          .forEach(link::relocate);
    }
    stir();
  }

  /** Takes a call, if it is from a neighbour in this network. */
  void admit(PeerStream line, Knock knock) {
    NeighbourConnection link =
        links.stream()
            .filter(each -> !each.dials() && each.neighbour.name().equals(knock.getCaller()))
            .findFirst()
            .orElse(null);
    if (knock.getJob() != post.job || knock.getNetwork() != place.network()) {
      line.end(Status.UNAVAILABLE.withDescription("it is in another job, or with other workers"));
    } else if (link == null || !knock.getCallee().equals(post.name)) {
      line.end(Status.PERMISSION_DENIED.withDescription("the worker there is not that neighbour"));
    } else if (line.verify(knock.getCaller())) {
      link.hangUp("a new connection has replaced it");
      line.adopt(link);
      link.line = line;
      link.connect();
    }
  }

  void close() {
    closed = true;
    links.forEach(link -> link.hangUp("it has left the network"));
  }

  private void tick() {
    if (closed) {
      return;
    }
    node.tick();
    Tls tls = post.settings.tls();
    if (tls != null && ++ticks % TICKS_BETWEEN_VERIFICATIONS == 0) {
      String news = tls.reload();
      if (news != null) {
        post.settings.log().accept(news);
      }
      links.forEach(NeighbourConnection::verify);
    }
    stir();
    post.after(GossipNode.TICK_MILLIS, this::tick);
  }

  /** Lets the node work, a piece at a time, so that messages are taken in between. */
  private void stir() {
    if (!workIsQueued) {
      workIsQueued = true;
      post.execute(this::work);
    }
  }

  private void work() {
    workIsQueued = false;
    if (closed) {
      return;
    }
    if (node.work()) {
      stir();
    }
    view = new View(node.state(), node.done());
    if (view.done) {
      synchronized (this) {
        notifyAll();
      }
    }
  }

  private void send(int link, PeerMessage message) {
    PeerStream line = links.get(link).line;
    if (line != null) {
      line.send(message);
    }
  }

  /** One neighbour, through all its connections. */
  private final class NeighbourConnection implements PeerStream.Owner {
    private final int index;
    private final Backoff backoff = new Backoff(random);
    private Neighbour neighbour;
    private @Nullable PeerStream line;
    private boolean connected;
    private boolean greeted;
    private boolean missed;
    private volatile String trouble = "";

    NeighbourConnection(int index, Neighbour neighbour) {
      this.index = index;
      this.neighbour = neighbour;
    }

    boolean dials() {
      return place.member() < neighbour.member();
    }

    void dial() {
      if (dials() && line == null && !closed) {
        Knock knock =
            Knock.newBuilder()
                .setJob(post.job)
                .setNetwork(place.network())
                .setCaller(post.name)
                .setCallee(neighbour.name())
                .build();
        line = PeerStream.dial(post, Address.parse(neighbour.address()), knock, this);
      }
    }

    void relocate(Neighbour now) {
      boolean moved = !now.address().equals(neighbour.address());
      neighbour = now;
      backoff.reset();
      if (moved && dials()) {
        hangUp("it has moved");
      }
      dial();
    }

    void connect() {
      connected = true;
      node.connected(index);
    }

    void verify() {
      if (line != null) {
        line.verify(neighbour.name());
      }
    }

    void hangUp(String why) {
      if (line != null) {
        line.end(Status.UNAVAILABLE.withDescription(why));
      }
    }

    @Override
    public void received(PeerMessage message) {
      if (!connected) {
        connect();
      }
      node.received(index, message);
      if (!greeted) {
        greeted = true;
        trouble = "";
        backoff.reset();
        log(missed, "the link to " + neighbour.name() + " is back");
        missed = false;
      }
      stir();
    }

    @Override
    public void ended(Status why) {
      line = null;
      if (closed) {
        return;
      }
      String reason = CallFailures.describe(why);
      log(greeted, "lost the link to " + neighbour.name() + " (" + reason + ")");
      missed |= greeted;
      greeted = false;
      connected = false;
      node.disconnected(index);
      stir();
      if (dials()) {
        trouble =
            "%s cannot reach %s at %s: %s"
                .formatted(post.name, neighbour.name(), neighbour.address(), reason);
        post.after(backoff.nextMillis(), this::dial);
      }
    }

    /** Once the sites are scoring the result, links end because the job does. */
    private void log(boolean newsworthy, String text) {
      if (newsworthy && !post.oracle.withheld()) {
        post.settings.log().accept(text);
      }
    }
  }
}
