package dev.skiff.testing;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.site.Gossiper;
import dev.skiff.internal.site.gossip.GossipNode;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.Gossiped;
import dev.skiff.v1.PeerFrame;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;

/** Gossipers that run real nodes over seeded links, which a test can cut, block and damage. */
public final class SimulatedPeers implements Gossiper.Factory {
  /** An idle node's clock ticks about once in this many sweeps. */
  private static final int SWEEPS_PER_TICK = 20;

  private final SplittableRandom random;
  private final Map<String, SimulatedGossiper> byName = new TreeMap<>();
  private final Set<Set<String>> blocked = new HashSet<>();
  private final List<SimulatedGossiper> introduced = new ArrayList<>();
  private final List<LinkEnd> ends = new ArrayList<>();

  public SimulatedPeers(SplittableRandom random) {
    this.random = random;
  }

  /** The gossiper replaces any earlier one of its name, as when a worker restarts. */
  @Override
  public Gossiper create(Oracle oracle, TrainingPlan plan, String name, long job) {
    SimulatedGossiper fresh = new SimulatedGossiper(oracle, plan, name, job);
    SimulatedGossiper old = byName.put(name, fresh);
    if (old != null) {
      old.close();
    }
    return fresh;
  }

  public GossipNode node(String name) {
    return byName.get(name).node;
  }

  /** Both ends of every link of the nodes that exist now. */
  public List<LinkEnd> ends() {
    return ends;
  }

  public LinkEnd end(String owner, String neighbour) {
    SimulatedGossiper gossiper = byName.get(owner);
    return gossiper == null ? null : gossiper.links.get(neighbour);
  }

  /** Lets every blocked link connect again. */
  public void unblockAll() {
    blocked.clear();
  }

  /** About one action of every node and of every end of a link, in random order. */
  public void sweep() {
    int actors = introduced.size() + ends.size();
    for (int left = actors; left > 0; left--) {
      int pick = random.nextInt(actors);
      if (pick >= introduced.size()) {
        ends.get(pick - introduced.size()).act();
      } else {
        introduced.get(pick).act();
      }
    }
  }

  /** One end of a link. Each end notices a cut in its own time. */
  public final class LinkEnd {
    private final SimulatedGossiper owner;
    private final String neighbour;
    private final int index;
    private final Deque<PeerFrame> inbox = new ArrayDeque<>();

    /** The other end of the live connection, if there is one. */
    private LinkEnd other;

    private boolean nodeIsConnected;

    private LinkEnd(SimulatedGossiper owner, String neighbour, int index) {
      this.owner = owner;
      this.neighbour = neighbour;
      this.index = index;
    }

    /** Ends the connection and loses what is on its way. Returns whether there was one. */
    public boolean cut() {
      if (other == null) {
        return false;
      }
      for (LinkEnd end : List.of(this, other)) {
        end.other = null;
        end.inbox.clear();
      }
      return true;
    }

    public boolean blocked() {
      return blocked.contains(Set.of(owner.name, neighbour));
    }

    /** Cuts the link and keeps it down, or lets it connect again. */
    public void block(boolean down) {
      if (down) {
        blocked.add(Set.of(owner.name, neighbour));
        cut();
      } else {
        blocked.remove(Set.of(owner.name, neighbour));
      }
    }

    /** The kind of the frame that this end is about to receive, or null. */
    public PeerFrame.KindCase nextKind() {
      return inbox.isEmpty() || owner.paused ? null : inbox.element().getKindCase();
    }

    /** Damages that frame. The node must refuse it, which ends the connection. */
    public void damageNextFrame() {
      PeerFrame.Builder frame = inbox.remove().toBuilder();
      ByteString junk = ByteString.copyFrom(new byte[3]);
      switch (frame.getKindCase()) {
        case GREETING -> frame.getGreetingBuilder().setFlow(junk);
        case OFFER -> frame.getOfferBuilder().setPoint(junk);
        case TUNING -> frame.getTuningBuilder().setMetric(junk);
        case SURVEY -> frame.getSurveyBuilder().setPoint(junk);
        case ECHO -> frame.getEchoBuilder().setObjective(Double.NaN);
        case KNOCK, CHUNK, KIND_NOT_SET -> throw new AssertionError("a node sent " + frame);
      }
      assertThatThrownBy(() -> owner.node.received(index, frame.build()))
          .isInstanceOf(MalformedException.class);
      cut();
    }

    private void send(PeerFrame frame) {
      if (other != null) {
        other.inbox.add(frame);
      }
    }

    private void act() {
      if (owner.paused) {
        return;
      }
      if (!inbox.isEmpty()) {
        owner.node.received(index, inbox.remove());
      } else if (other == null && nodeIsConnected) {
        nodeIsConnected = false;
        owner.node.disconnected(index);
      } else if (other == null && !blocked()) {
        dial(end(neighbour, owner.name));
      }
    }

    private void dial(LinkEnd callee) {
      if (callee == null
          || callee.nodeIsConnected
          || callee.owner.job != owner.job
          || callee.owner.network != owner.network) {
        return;
      }
      other = callee;
      callee.other = this;
      for (LinkEnd end : List.of(this, callee)) {
        end.nodeIsConnected = true;
        end.owner.node.connected(end.index);
      }
    }
  }

  private final class SimulatedGossiper implements Gossiper {
    private final Oracle oracle;
    private final TrainingPlan plan;
    private final String name;
    private final long job;
    private final long instance = random.nextLong() | 1;
    private final Map<String, LinkEnd> links = new TreeMap<>();
    private GossipNode node;
    private long network;
    private long sentBytes;
    private boolean paused;

    SimulatedGossiper(Oracle oracle, TrainingPlan plan, String name, long job) {
      this.oracle = oracle;
      this.plan = plan;
      this.name = name;
      this.job = job;
    }

    @Override
    public Gossiped answer(Gossip instruction) {
      paused = false;
      if (instruction.hasOpen()) {
        // Nothing ever dials this address.
        var opened = Gossiped.Opened.newBuilder().setAddress("127.0.0.1:1").setInstance(instance);
        OperatorBounds bounds = instruction.getOpen().getConstants() ? oracle.constants() : null;
        if (bounds != null) {
          opened.setSmoothness(bounds.cocoercivity()).setConvexity(bounds.monotonicity());
        }
        return Gossiped.newBuilder().setOpened(opened).build();
      }
      Gossip.Poll poll = instruction.getPoll();
      if (instruction.hasIntroduce()) {
        join(instruction.getIntroduce());
        poll = Gossip.Poll.newBuilder().setCopyBelow(-1).build();
      }
      return Gossiped.newBuilder()
          .setReport(node.state().answer(poll).setSentBytes(sentBytes))
          .build();
    }

    private void join(Gossip.Introduce place) {
      if (node != null && network == place.getNetwork()) {
        node.setGoal(place.getGoal());
        return;
      }
      close();
      List<LinkEnd> own = new ArrayList<>();
      for (Gossip.Neighbour neighbour : place.getNeighboursList()) {
        LinkEnd end = new LinkEnd(this, neighbour.getName(), own.size());
        own.add(end);
        links.put(neighbour.getName(), end);
      }
      network = place.getNetwork();
      node =
          new GossipNode(
              place,
              plan,
              oracle,
              random.split(),
              (link, frame) -> {
                sentBytes += frame.getSerializedSize();
                own.get(link).send(frame);
              });
      ends.addAll(own);
      introduced.add(this);
    }

    private void act() {
      if (!paused && !node.work() && random.nextInt(SWEEPS_PER_TICK) == 0) {
        node.tick();
      }
    }

    @Override
    public void pause() {
      paused = true;
    }

    @Override
    public void close() {
      links.values().forEach(LinkEnd::cut);
      ends.removeAll(links.values());
      links.clear();
      introduced.remove(this);
      node = null;
    }
  }
}
