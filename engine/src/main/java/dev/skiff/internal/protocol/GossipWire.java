package dev.skiff.internal.protocol;


import static dev.skiff.internal.MalformedException.require;
import static dev.skiff.internal.protocol.Checks.between;
import static dev.skiff.internal.protocol.Checks.within;
import static dev.skiff.internal.protocol.PeerWire.bits;
import static dev.skiff.internal.protocol.PeerWire.bytes;
import static dev.skiff.internal.protocol.PeerWire.count;
import static dev.skiff.internal.protocol.PeerWire.finite;
import static dev.skiff.internal.protocol.PeerWire.vector;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.gossip.GossipMethods;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.protocol.GossipInstruction.Goal;
import dev.skiff.internal.protocol.GossipInstruction.Introduce;
import dev.skiff.internal.protocol.GossipInstruction.Neighbour;
import dev.skiff.internal.protocol.GossipInstruction.Open;
import dev.skiff.internal.protocol.GossipInstruction.Poll;
import dev.skiff.internal.protocol.GossipInstruction.Rule;
import dev.skiff.internal.protocol.GossipReply.Opened;
import dev.skiff.internal.protocol.GossipReply.Reading;
import dev.skiff.internal.protocol.GossipReply.Report;
import dev.skiff.internal.protocol.GossipReply.State;
import dev.skiff.internal.site.gossip.GossipNode;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.Gossiped;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Upload;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** The wire forms of gossip.proto. */
public final class GossipWire {
  private static final int LONGEST_WAIT_MILLIS = 1000;
  private static final int LONGEST_TEXT = 500;
  private static final double HUGE = Double.MAX_VALUE;

  private GossipWire() {}

  public static Instruction ask(GossipInstruction instruction) {
    return Instruction.newBuilder().setGossip(toProto(instruction)).build();
  }

  public static <T extends GossipReply> T expect(Class<T> type, Upload upload) {
    Uploads.expect(Upload.KindCase.GOSSIPED, upload);
    GossipReply reply = fromProto(upload.getGossiped());
    require(type.isInstance(reply), "expected " + type.getSimpleName());
    return type.cast(reply);
  }

  static Gossip toProto(GossipInstruction instruction) {
    Gossip.Builder message = Gossip.newBuilder();
    if (instruction instanceof Open open) {
      message.getOpenBuilder().setConstants(open.constants());
    } else if (instruction instanceof Poll poll) {
      message
          .getPollBuilder()
          .setWaitMillis(poll.waitMillis())
          .setCopyBelow(poll.copyBelow())
          .setExplain(poll.explain());
    } else {
      write((Introduce) instruction, message.getIntroduceBuilder());
    }
    return message.build();
  }

  private static void write(Introduce place, Gossip.Introduce.Builder out) {
    out.setNetwork(place.network())
        .setMember(place.member())
        .setMembers(place.members())
        .setWeight(place.weight())
        .setStart(bytes(place.start()));
    for (Neighbour neighbour : place.neighbours()) {
      out.addNeighboursBuilder()
          .setName(neighbour.name())
          .setMember(neighbour.member())
          .setAddress(neighbour.address())
          .addAllSwitches(Arrays.stream(neighbour.switches()).boxed().toList());
    }
    Rule rule = place.rule();
    out.getRuleBuilder()
        .setStep(rule.step())
        .setMomentum(rule.momentum())
        .setStage(rule.stage())
        .setScale(rule.scale())
        .setHorizon(rule.horizon())
        .setRepeats(rule.repeats());
    Goal goal = place.goal();
    out.getGoalBuilder()
        .setFirstRound(goal.firstRound())
        .setLastRound(goal.lastRound())
        .setTolerance(goal.tolerance());
    if (!Double.isNaN(goal.target())) {
      out.getGoalBuilder().setTarget(goal.target());
    }
  }

  public static GossipInstruction fromProto(Gossip message) {
    Gossip.Poll poll = message.getPoll();
    return switch (message.getKindCase()) {
      case OPEN -> new Open(message.getOpen().getConstants());
      case INTRODUCE -> read(message.getIntroduce());
      case POLL ->
          new Poll(
              (int) within(poll.getWaitMillis(), 0, LONGEST_WAIT_MILLIS, "the wait"),
              poll.getCopyBelow(),
              poll.getExplain());
      default -> throw new MalformedException("this worker does not know that verb; upgrade it");
    };
  }

  private static Introduce read(Gossip.Introduce in) {
    int members =
        (int) within(in.getMembers(), 1, GossipMethods.MOST_WORKERS, "the network's size");
    int self = (int) within(in.getMember(), 0, members - 1, "a member");
    List<Neighbour> neighbours = new ArrayList<>();
    int previous = -1;
    for (Gossip.Neighbour neighbour : in.getNeighboursList()) {
      previous = (int) within(neighbour.getMember(), previous + 1, members - 1, "a neighbour");
      require(previous != self && Text.isName(neighbour.getName()), "a neighbour is not valid");
      long[] switches = neighbour.getSwitchesList().stream().mapToLong(Long::longValue).toArray();
      neighbours.add(
          new Neighbour(neighbour.getName(), previous, address(neighbour.getAddress()), switches));
    }
    Gossip.Rule rule = in.getRule();
    Gossip.Goal goal = in.getGoal();
    return new Introduce(
        in.getNetwork(),
        self,
        members,
        between(in.getWeight(), 0, 1, "a weight"),
        neighbours,
        new Rule(
            between(rule.getStep(), 0, 1, "the step"),
            between(rule.getMomentum(), 0, 1, "the momentum"),
            (int) within(rule.getStage(), 1, GossipNode.LONGEST_STAGE, "the stage"),
            between(rule.getScale(), 0, HUGE, "the scale"),
            within(rule.getHorizon(), rule.getRepeats() ? 1 : 0, Long.MAX_VALUE, "the horizon"),
            rule.getRepeats()),
        new Goal(
            count(goal.getFirstRound()),
            within(goal.getLastRound(), 1, Long.MAX_VALUE, "the last round"),
            between(goal.getTolerance(), 0, 1, "the tolerance"),
            goal.hasTarget() ? between(goal.getTarget(), 0, HUGE, "the target") : Double.NaN),
        vector(in.getStart()));
  }

  public static Gossiped toProto(GossipReply reply) {
    Gossiped.Builder message = Gossiped.newBuilder();
    if (reply instanceof Opened opened) {
      var out = message.getOpenedBuilder().setAddress(opened.address());
      out.setInstance(opened.instance());
      OperatorBounds constants = opened.constants();
      if (constants != null) {
        out.setSmoothness(constants.cocoercivity()).setConvexity(constants.monotonicity());
      }
      return message.build();
    }
    Report report = (Report) reply;
    State state = report.state();
    var out =
        message
            .getReportBuilder()
            .setRound(state.round())
            .setSentBytes(report.sentBytes())
            .setUp(bytes(state.up()))
            .setDisagreement((float) state.disagreement())
            .setTrouble(shortened(report.trouble()))
            .setStalled(state.stalled());
    if (state.origin() != null) {
      out.setOrigin(toProto(state.origin()));
    }
    if (state.latest() != null) {
      out.setLatest(toProto(state.latest()));
    }
    return message.build();
  }

  private static Gossiped.Reading toProto(Reading reading) {
    return Gossiped.Reading.newBuilder()
        .setRound(reading.round())
        .setResidual(reading.residual())
        .setObjective(reading.objective())
        .setPoint(bytes(reading.point()))
        .build();
  }

  static GossipReply fromProto(Gossiped message) {
    if (message.hasOpened()) {
      Gossiped.Opened in = message.getOpened();
      return new Opened(
          address(in.getAddress()),
          in.getInstance(),
          in.hasSmoothness() ? new OperatorBounds(in.getSmoothness(), in.getConvexity()) : null);
    }
    require(message.hasReport(), "a gossip reply is of no known kind");
    Gossiped.Report in = message.getReport();
    State state =
        new State(
            count(in.getRound()),
            bits(in.getUp()),
            between(in.getDisagreement(), 0, Double.POSITIVE_INFINITY, "the disagreement"),
            in.hasOrigin() ? fromProto(in.getOrigin()) : null,
            in.hasLatest() ? fromProto(in.getLatest()) : null,
            in.getStalled());
    return new Report(state, count(in.getSentBytes()), shortened(in.getTrouble()));
  }

  private static Reading fromProto(Gossiped.Reading in) {
    return new Reading(
        count(in.getRound()),
        between(in.getResidual(), 0, HUGE, "a residual"),
        finite(in.getObjective()),
        vector(in.getPoint()));
  }

  private static String shortened(String text) {
    return text.substring(0, Math.min(text.length(), LONGEST_TEXT));
  }

  private static String address(String text) {
    require(text.matches("\\S+:[0-9]{1,5}"), "a peer's address is not HOST:PORT");
    return shortened(text);
  }
}
