package dev.skiff.internal.peer;

import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.Backoff;
import dev.skiff.internal.net.CallFailures;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.internal.site.gossip.GossipNode;
import dev.skiff.internal.site.gossip.GossipNode.NodeState;
import dev.skiff.internal.tls.Tls;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.Gossip.Introduce;
import dev.skiff.v1.Gossip.Neighbour;
import dev.skiff.v1.Gossiped.Report;
import dev.skiff.v1.PeerFrame;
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
  /** Certificates are checked each second, since one may expire or be revoked during a call. */
  private static final int TICKS_BETWEEN_VERIFICATIONS = 1000 / GossipNode.TICK_MILLIS;

  final Introduce place;

  /** What other threads see of the node. Only the gossip thread writes it. */
  volatile NodeState state;

  private final GossipContext context;
  private final GossipNode node;
  private final SplittableRandom random = new SplittableRandom();
  private final List<NeighbourConnection> links = new ArrayList<>();
  private boolean workIsQueued;
  private boolean closed;
  private long ticks;

  Mesh(GossipContext context, Introduce place) {
    this.context = context;
    this.place = place;
    node = new GossipNode(place, context.plan, context.oracle, random, this::send);
    state = node.state();
    for (Neighbour neighbour : place.getNeighboursList()) {
      links.add(new NeighbourConnection(links.size(), neighbour));
    }
  }

  Report.Builder report(Gossip.Poll poll) {
    Report.Builder report = awaitDone(poll.getWaitMillis()).answer(poll);
    links.stream()
        .map(link -> link.trouble)
        .filter(text -> poll.getExplain() && !text.isEmpty())
        .findFirst()
        .ifPresent(text -> report.setTrouble(GossipMessages.shortened(text)));
    return report.setSentBytes(context.sentBytes.get());
  }

  private synchronized NodeState awaitDone(long millis) {
    long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(millis);
    try {
      while (!state.done() && deadline - System.nanoTime() > 0) {
        TimeUnit.NANOSECONDS.timedWait(this, deadline - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return state;
  }

  void start() {
    links.forEach(NeighbourConnection::dial);
    tick();
  }

  /** Takes up a repeated introduction, in which restarted neighbours may have new addresses. */
  void update(Introduce again) {
    node.setGoal(again.getGoal());
    for (NeighbourConnection link : links) {
      again.getNeighboursList().stream()
          .filter(neighbour -> neighbour.getMember() == link.neighbour.getMember())
          .forEach(link::updateAddress);
    }
    queueWork();
  }

  /** Takes a call, if it is from a neighbour in this network. */
  void admit(PeerStream stream, Knock knock) {
    NeighbourConnection link =
        links.stream()
            .filter(each -> !each.dials() && each.neighbour.getName().equals(knock.getCaller()))
            .findFirst()
            .orElse(null);
    if (knock.getJob() != context.job || knock.getNetwork() != place.getNetwork()) {
      stream.end(Status.UNAVAILABLE.withDescription("it is in another job, or with other workers"));
    } else if (link == null || !knock.getCallee().equals(context.name)) {
      stream.end(
          Status.PERMISSION_DENIED.withDescription("the worker there is not that neighbour"));
    } else if (stream.verify(knock.getCaller())) {
      link.disconnect("a new connection has replaced it");
      stream.adopt(link);
      link.stream = stream;
      node.connected(link.index);
    }
  }

  void close() {
    closed = true;
    links.forEach(link -> link.disconnect("it has left the network"));
  }

  private void tick() {
    if (closed) {
      return;
    }
    node.tick();
    Tls tls = context.settings.tls();
    if (tls != null && ++ticks % TICKS_BETWEEN_VERIFICATIONS == 0) {
      String news = tls.reload();
      if (news != null) {
        context.settings.log().accept(news);
      }
      links.forEach(NeighbourConnection::verify);
    }
    queueWork();
    context.after(GossipNode.TICK_MILLIS, this::tick);
  }

  /** Lets the node work, a piece at a time, so that messages are taken in between. */
  private void queueWork() {
    if (!workIsQueued) {
      workIsQueued = true;
      context.execute(this::work);
    }
  }

  private void work() {
    workIsQueued = false;
    if (closed) {
      return;
    }
    if (node.work()) {
      queueWork();
    }
    state = node.state();
    if (state.done()) {
      synchronized (this) {
        notifyAll();
      }
    }
  }

  private void send(int link, PeerFrame frame) {
    PeerStream stream = links.get(link).stream;
    if (stream != null) {
      stream.send(frame);
    }
  }

  /** One neighbour, through all its connections. */
  private final class NeighbourConnection implements PeerStream.StreamOwner {
    private final int index;
    private final Backoff backoff = new Backoff(random);
    private Neighbour neighbour;
    private @Nullable PeerStream stream;
    private boolean greeted;
    private boolean everGreeted;
    private volatile String trouble = "";

    NeighbourConnection(int index, Neighbour neighbour) {
      this.index = index;
      this.neighbour = neighbour;
    }

    boolean dials() {
      return place.getMember() < neighbour.getMember();
    }

    void dial() {
      if (dials() && stream == null && !closed) {
        Knock knock =
            Knock.newBuilder()
                .setJob(context.job)
                .setNetwork(place.getNetwork())
                .setCaller(context.name)
                .setCallee(neighbour.getName())
                .build();
        stream = PeerStream.dial(context, Address.parse(neighbour.getAddress()), knock, this);
      }
    }

    void updateAddress(Neighbour now) {
      boolean moved = !now.getAddress().equals(neighbour.getAddress());
      neighbour = now;
      backoff.reset();
      if (moved && dials()) {
        disconnect("it has moved");
      }
      dial();
    }

    void verify() {
      if (stream != null) {
        stream.verify(neighbour.getName());
      }
    }

    void disconnect(String why) {
      if (stream != null) {
        stream.end(Status.UNAVAILABLE.withDescription(why));
      }
    }

    @Override
    public void received(PeerFrame frame) {
      // The callee greets first, which tells the caller that its knock was accepted.
      if (dials() && !greeted) {
        node.connected(index);
      }
      node.received(index, frame);
      if (!greeted) {
        greeted = true;
        trouble = "";
        backoff.reset();
        log(everGreeted, "the link to " + neighbour.getName() + " is back");
        everGreeted = true;
      }
      queueWork();
    }

    @Override
    public void ended(Status why) {
      stream = null;
      if (closed) {
        return;
      }
      String reason = CallFailures.describe(why);
      log(greeted, "lost the link to " + neighbour.getName() + " (" + reason + ")");
      greeted = false;
      node.disconnected(index);
      queueWork();
      if (dials()) {
        trouble =
            "%s cannot reach %s at %s: %s"
                .formatted(context.name, neighbour.getName(), neighbour.getAddress(), reason);
        context.after(backoff.nextMillis(), this::dial);
      }
    }

    /** Once the sites are scoring the result, links end because the job does. */
    private void log(boolean wanted, String text) {
      if (wanted && !context.oracle.paused()) {
        context.settings.log().accept(text);
      }
    }
  }
}
