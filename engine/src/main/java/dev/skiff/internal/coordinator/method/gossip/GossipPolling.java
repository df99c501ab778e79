package dev.skiff.internal.coordinator.method.gossip;

import static dev.skiff.internal.protocol.GossipMessages.vector;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.Preconditions;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.method.gossip.Graph.Link;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.Gossiped.Reading;
import dev.skiff.v1.Gossiped.Report;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Introduces the workers, and then polls them and tells the monitor what they report. Member 0 sets
 * the pace by holding its answer back. Each poll counts for the gossip rounds since the last.
 */
final class GossipPolling implements Round {
  // The wait grows by a tenth each time, so a short run has a history and a long one few polls.
  private static final int FIRST_WAIT_MILLIS = 20;
  private static final int LONGEST_WAIT_MILLIS = 500;

  /** Member 0 sends its copy at each such fall of the residual, so a stopped run has a model. */
  private static final double FALL_BETWEEN_COPIES = 10;

  /** A split must last this long to be announced, since links take a moment to come up. */
  private static final int SPLIT_MILLIS = 1500;

  private final MethodContext context;
  private final Monitor monitor;
  private final List<String> names;
  private final Graph graph;
  private final GossipCounters counters;
  private final List<Report> reports = new ArrayList<>();
  private IntFunction<Instruction> instructions;
  private long newRounds;

  /** The report that ends the run, once one more poll has brought the byte counts up to date. */
  private @Nullable Report finalReport;

  private int waitMillis = FIRST_WAIT_MILLIS;
  private double copiedResidual = Double.POSITIVE_INFINITY;
  private String split = "";
  private long splitMillis;
  private String announcedSplit = "";

  GossipPolling(
      MethodContext context,
      List<String> names,
      Graph graph,
      GossipCounters counters,
      List<Instruction> introductions) {
    this.context = context;
    this.names = names;
    this.graph = graph;
    this.counters = counters;
    monitor = context.monitor();
    instructions = introductions::get;
  }

  static Instruction wrap(Gossip.Builder gossip) {
    return Instruction.newBuilder().setGossip(gossip).build();
  }

  @Override
  public Instruction instruction(int member) {
    return instructions.apply(member);
  }

  @Override
  public void accept(int member, Upload upload) {
    reports.add(GossipMessages.report(upload, context.dimension()));
  }

  @Override
  public @Nullable Round finish() {
    Report leader = reports.get(0);
    observeNetwork(leader.getRound());
    reports.clear();
    if (finalReport != null) {
      stop(finalReport);
    } else {
      read(leader);
    }
    if (monitor.verdict() != null) {
      newRounds = counters.advanceTo(Math.max(1, Math.min(leader.getRound(), context.maxRounds())));
      return null;
    }
    // The count stays two short of the limit, or the run would end before the last copy is in.
    newRounds = counters.advanceTo(Math.min(leader.getRound(), context.maxRounds() - 2));
    instructions = nextPolls();
    return this;
  }

  @Override
  public long count() {
    return newRounds;
  }

  @Override
  public boolean selfContained() {
    return false;
  }

  private IntFunction<Instruction> nextPolls() {
    if (finalReport != null) {
      return member -> poll(0, -1, false);
    }
    waitMillis = Math.min(LONGEST_WAIT_MILLIS, waitMillis + waitMillis / 10);
    double copyBelow = Math.max(monitor.target(), copiedResidual / FALL_BETWEEN_COPIES);
    boolean explain = !split.equals(announcedSplit);
    Instruction paced = poll(waitMillis, Double.isNaN(copyBelow) ? 0 : copyBelow, explain);
    Instruction prompt = poll(0, 0, explain);
    return member -> member == 0 ? paced : prompt;
  }

  private static Instruction poll(int waitMillis, double copyBelow, boolean explain) {
    Gossip.Poll.Builder poll = Gossip.Poll.newBuilder().setWaitMillis(waitMillis);
    return wrap(Gossip.newBuilder().setPoll(poll.setCopyBelow(copyBelow).setExplain(explain)));
  }

  private void read(Report leader) {
    if (leader.hasOrigin() && Double.isNaN(monitor.target())) {
      Reading origin = leader.getOrigin();
      monitor.exact(new double[context.dimension()], origin.getResidual(), origin.getObjective());
    }
    if (!leader.hasLatest() || Double.isNaN(monitor.target())) {
      return;
    }
    Reading latest = leader.getLatest();
    if (latest.getPoint().isEmpty()) {
      monitor.estimate(latest.getResidual(), latest.getObjective());
    } else if (latest.getResidual() <= monitor.target()
        || latest.getRound() >= context.maxRounds()
        || leader.getStalled()) {
      finalReport = leader;
    } else {
      copiedResidual = latest.getResidual();
      monitor.exact(vector(latest.getPoint()), latest.getResidual(), latest.getObjective());
    }
  }

  /** A reading that meets the target gives the monitor its verdict before the one here. */
  private void stop(Report leader) {
    Reading last = leader.getLatest();
    monitor.exact(vector(last.getPoint()), last.getResidual(), last.getObjective());
    monitor.stop(
        RunStatus.MAX_ROUNDS,
        leader.getStalled()
            ? "the residual has stopped falling: the tolerance is below rounding error, or the"
                + " loss has no minimum; try "
                + Preconditions.instead("auto")
            : Monitor.OUT_OF_ROUNDS);
  }

  private void observeNetwork(long round) {
    Set<Link> up = new HashSet<>(graph.all);
    for (int member = 0; member < names.size(); member++) {
      monitor.addPeerBytes(counters.sent(names.get(member), reports.get(member).getSentBytes()));
      // A link is up only if both of its ends say so.
      int[] neighbours = graph.neighbours(member);
      BitSet connected = GossipMessages.bits(reports.get(member).getUp());
      for (int link = 0; link < neighbours.length; link++) {
        if (!connected.get(link)) {
          up.remove(Link.of(member, neighbours[link]));
        }
      }
    }
    monitor.gauge(
        "gossip.disagreement",
        reports.stream().mapToDouble(Report::getDisagreement).reduce(0, Math::max));
    monitor.gauge("gossip.links", graph.all.size());
    monitor.gauge("gossip.links.up", up.size());
    up.retainAll(graph.at(round));
    List<String> components = Graph.components(names, up);
    monitor.gauge("gossip.components", components.size());
    announce(components.size() == 1 ? "" : Text.list(components), round);
  }

  /** A split lists the network's components, and is empty while there is only one. */
  private void announce(String splitNow, long round) {
    splitMillis = splitNow.equals(split) ? splitMillis + waitMillis : 0;
    split = splitNow;
    if (split.equals(announcedSplit) || (!split.isEmpty() && splitMillis < SPLIT_MILLIS)) {
      return;
    }
    announcedSplit = split;
    if (split.isEmpty()) {
      monitor.note("the network is whole again in round " + round);
      return;
    }
    String cause =
        reports.stream()
            .map(Report::getTrouble)
            .filter(trouble -> !trouble.isEmpty())
            .findFirst()
            .map(trouble -> " (" + Text.oneLine(trouble) + ")")
            .orElse("");
    monitor.note(
        "the network is split in round %d into %s%s; the run goes on when it heals"
            .formatted(round, split, cause));
  }
}
