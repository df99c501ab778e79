package dev.skiff.internal.coordinator.method.gossip;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.method.gossip.Graph.Link;
import dev.skiff.internal.protocol.GossipInstruction;
import dev.skiff.internal.protocol.GossipInstruction.Introduce;
import dev.skiff.internal.protocol.GossipInstruction.Poll;
import dev.skiff.internal.protocol.GossipReply.Reading;
import dev.skiff.internal.protocol.GossipReply.Report;
import dev.skiff.internal.protocol.GossipReply.State;
import dev.skiff.internal.protocol.GossipWire;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Polls a running network, and tells the monitor what it hears. Member 0 sets the pace by holding
 * its answer back. It hands over its copy when the residual has fallen tenfold, so that a run that
 * is stopped early has a model, and at the end.
 */
final class GossipPolling {
  static final String OUT_OF_ROUNDS =
      "raise --max-rounds; a run on the same --out goes on from here";

  private static final int FIRST_WAIT_MILLIS = 20;
  private static final int LONGEST_WAIT_MILLIS = 500;

  /** A split must last this long to be worth a line, since links take a moment to come up. */
  private static final int SPLIT_MILLIS = 1500;

  private final MethodContext problem;
  private final Monitor monitor;
  private final List<String> names;
  private final Graph graph;
  private final GossipCounters accounts;
  private final List<int[]> neighbours;
  private int waitMillis = FIRST_WAIT_MILLIS;
  private double copiedResidual = Double.POSITIVE_INFINITY;
  private String groups = "";
  private long groupsMillis;
  private String announced = "";

  GossipPolling(MethodContext problem, List<String> names, Graph graph, GossipCounters accounts) {
    this.problem = problem;
    this.names = names;
    this.graph = graph;
    this.accounts = accounts;
    monitor = problem.monitor();
    neighbours = IntStream.range(0, names.size()).mapToObj(graph::neighbours).toList();
  }

  Round introduce(List<Introduce> places) {
    return new Asking(places::get, null);
  }

  private Round poll() {
    waitMillis = Math.min(LONGEST_WAIT_MILLIS, waitMillis + waitMillis / 10);
    double copyBelow =
        Double.isNaN(monitor.target()) ? 0 : Math.max(monitor.target(), copiedResidual / 10);
    boolean explain = !groups.equals(announced);
    Poll paced = new Poll(waitMillis, copyBelow, explain);
    Poll prompt = new Poll(0, 0, explain);
    return new Asking(member -> member == 0 ? paced : prompt, null);
  }

  /** Takes member 0's figures, and says whether they end the run. */
  private boolean read(State lead) {
    Reading origin = lead.origin();
    if (origin != null && Double.isNaN(monitor.target())) {
      monitor.exact(new double[problem.dimension()], origin.residual(), origin.objective());
    }
    Reading latest = lead.latest();
    if (latest == null || Double.isNaN(monitor.target())) {
      return false;
    }
    boolean copied = latest.point().length > 0;
    if (copied
        && (latest.residual() <= monitor.target()
            || latest.round() >= problem.maxRounds()
            || lead.stalled())) {
      return true;
    }
    if (copied) {
      copiedResidual = latest.residual();
      monitor.exact(latest.point(), latest.residual(), latest.objective());
    } else {
      monitor.estimate(latest.residual(), latest.objective());
    }
    return false;
  }

  private void end(Reading last, boolean stalled) {
    monitor.exact(last.point(), last.residual(), last.objective());
    monitor.stop(
        RunStatus.MAX_ROUNDS,
        stalled
            ? "the residual has stopped falling: the tolerance is below rounding error, or the"
                + " loss has no minimum; try --method auto"
            : OUT_OF_ROUNDS);
  }

  private void observe(List<Report> reports) {
    long round = reports.get(0).state().round();
    Set<Link> up = new HashSet<>();
    int links = 0;
    double disagreement = 0;
    for (int member = 0; member < names.size(); member++) {
      Report report = reports.get(member);
      monitor.addPeerBytes(accounts.sent(names.get(member), report.sentBytes()));
      disagreement = Math.max(disagreement, report.state().disagreement());
      for (int other : neighbours.get(member)) {
        links += other > member ? 1 : 0;
        if (sees(reports, member, other) && sees(reports, other, member)) {
          up.add(Link.of(member, other));
        }
      }
    }
    monitor.gauge("gossip.disagreement", disagreement);
    monitor.gauge("gossip.links", links);
    monitor.gauge("gossip.links.up", up.size());
    up.retainAll(graph.at(round));
    Components parts = new Components(names.size(), up);
    monitor.gauge("gossip.components", parts.count());
    announce(parts.count() == 1 ? "" : parts.describe(names), round, reports);
  }

  private boolean sees(List<Report> reports, int member, int other) {
    return reports.get(member).state().up().get(Arrays.binarySearch(neighbours.get(member), other));
  }

  /** The groups are empty while the network is whole. */
  private void announce(String groupsNow, long round, List<Report> reports) {
    groupsMillis = groupsNow.equals(groups) ? groupsMillis + waitMillis : 0;
    groups = groupsNow;
    if (groups.equals(announced) || (!groups.isEmpty() && groupsMillis < SPLIT_MILLIS)) {
      return;
    }
    announced = groups;
    if (groups.isEmpty()) {
      monitor.note("the network is whole again in round " + round);
      return;
    }
    String cause =
        reports.stream()
            .map(Report::trouble)
            .filter(trouble -> !trouble.isEmpty())
            .findFirst()
            .map(trouble -> " (" + Text.oneLine(trouble) + ")")
            .orElse("");
    monitor.note(
        "the network is split in round %d into %s%s; the run goes on when it heals"
            .formatted(round, groups, cause));
  }

  /** One poll. It counts for the gossip rounds that have passed since the last. */
  private final class Asking implements Round {
    private final IntFunction<GossipInstruction> questions;

    /** The state that ends the run, once this last poll has brought the byte counts up to date. */
    private final @Nullable State ending;

    private final List<Report> reports = new ArrayList<>();
    private long count;

    Asking(IntFunction<GossipInstruction> questions, @Nullable State ending) {
      this.questions = questions;
      this.ending = ending;
    }

    @Override
    public Instruction instruction(int member) {
      return GossipWire.ask(questions.apply(member));
    }

    @Override
    public void accept(int member, Upload upload) {
      Report report = GossipWire.expect(Report.class, upload);
      Reading latest = report.state().latest();
      int length = latest == null ? 0 : latest.point().length;
      if (length != 0 && length != problem.dimension()) {
        throw new MalformedException("its copy has " + length + " coordinates");
      }
      reports.add(report);
    }

    @Override
    public @Nullable Round finish() {
      observe(reports);
      State lead = reports.get(0).state();
      boolean over = ending == null && read(lead);
      if (ending != null && ending.latest() != null) {
        end(ending.latest(), ending.stalled());
      }
      if (monitor.verdict() != null) {
        count = accounts.reach(Math.max(1, Math.min(lead.round(), problem.maxRounds())));
        return null;
      }
      // The run would be cut off two rounds short of its limit, before the last copy is in.
      count = accounts.reach(Math.min(lead.round(), problem.maxRounds() - 2));
      Poll closing = new Poll(0, -1, false);
      return over ? new Asking(member -> closing, lead) : poll();
    }

    @Override
    public long count() {
      return count;
    }

    @Override
    public boolean selfContained() {
      return false;
    }
  }
}
