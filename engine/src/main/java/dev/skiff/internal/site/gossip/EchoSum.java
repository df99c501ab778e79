package dev.skiff.internal.site.gossip;

import static dev.skiff.internal.protocol.GossipMessages.bits;
import static dev.skiff.internal.protocol.GossipMessages.vector;

import com.google.protobuf.ByteString;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.v1.PeerFrame;
import dev.skiff.v1.PeerFrame.Echo;
import dev.skiff.v1.PeerFrame.Survey;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A node's part in sums over the whole network, by the echo algorithm. A survey spreads from member
 * 0 over the links that are up, each node takes the first sender as its parent, and the sums go
 * back along that tree. A link that fails takes its subtree's sums with it: every sum lists its
 * members, so member 0 sees the gap and asks again.
 */
final class EchoSum {
  /** Surveys run one at a time, so a late duplicate is of one of the last few. */
  private static final int REMEMBERED_SURVEYS = 16;

  private final List<NeighbourLink> links;
  private final Function<Survey, Echo> ownTerms;
  private final @Nullable GossipLeader leader;
  private final Deque<Long> seen = new ArrayDeque<>();
  private final Set<NeighbourLink> awaited = new HashSet<>();
  private @Nullable NeighbourLink parent;
  private @Nullable Echo sum;

  EchoSum(
      List<NeighbourLink> links, Function<Survey, Echo> ownTerms, @Nullable GossipLeader leader) {
    this.links = links;
    this.ownTerms = ownTerms;
    this.leader = leader;
  }

  boolean busy() {
    return sum != null;
  }

  /** The leader joins no survey, since one that it does not know dates from before its restart. */
  void surveyed(NeighbourLink sender, Survey survey) {
    if (leader == null && !seen.contains(survey.getId())) {
      begin(survey, sender);
    } else if (!answered(sender, empty(survey.getId()))) {
      // Surveys that cross on a link answer each other, but this one still needs an answer.
      sender.send(PeerFrame.newBuilder().setEcho(empty(survey.getId())));
    }
  }

  /** Abandons any survey under way for this one, which has no sender at the leader. */
  void begin(Survey survey, @Nullable NeighbourLink sender) {
    if (sum != null) {
      finish(empty(sum.getId()));
    }
    if (seen.size() == REMEMBERED_SURVEYS) {
      seen.removeFirst();
    }
    seen.add(survey.getId());
    parent = sender;
    for (NeighbourLink link : links) {
      if (link.up() && !link.equals(sender)) {
        awaited.add(link);
        link.send(PeerFrame.newBuilder().setSurvey(survey));
      }
    }
    sum = ownTerms.apply(survey);
    finishIfAnswered();
  }

  /** Adds a neighbour's sums, and says whether they were awaited. */
  boolean answered(NeighbourLink sender, Echo echo) {
    if (sum == null || sum.getId() != echo.getId() || !awaited.contains(sender)) {
      return false;
    }
    // A worker that restarts during a survey may join it twice.
    BitSet members = bits(echo.getMembers());
    if (!members.isEmpty() && !members.intersects(bits(sum.getMembers()))) {
      sum = merge(sum, echo);
    }
    awaited.remove(sender);
    finishIfAnswered();
    return true;
  }

  void lost(NeighbourLink link) {
    if (link.equals(parent)) {
      sum = null;
      awaited.clear();
    } else if (awaited.remove(link)) {
      finishIfAnswered();
    }
  }

  private void finishIfAnswered() {
    if (sum != null && awaited.isEmpty()) {
      finish(sum);
    }
  }

  private void finish(Echo echo) {
    sum = null;
    awaited.clear();
    if (leader != null) {
      leader.conclude(echo);
    } else if (parent != null) {
      parent.send(PeerFrame.newBuilder().setEcho(echo));
    }
  }

  private static Echo empty(long id) {
    return Echo.newBuilder().setId(id).build();
  }

  private static Echo merge(Echo a, Echo b) {
    MalformedException.require(
        a.getHessian().size() == b.getHessian().size(), "an echo does not fit its survey");
    BitSet members = bits(a.getMembers());
    members.or(bits(b.getMembers()));
    return a.toBuilder()
        .setMembers(ByteString.copyFrom(members.toByteArray()))
        .setObjective(a.getObjective() + b.getObjective())
        .setGradient(plus(a.getGradient(), b.getGradient()))
        .setHessian(plus(a.getHessian(), b.getHessian()))
        .setLoose(plus(a.getLoose(), b.getLoose()))
        .setLooseEnds(a.getLooseEnds() + b.getLooseEnds())
        .setUpsets(a.getUpsets() + b.getUpsets())
        .build();
  }

  /** The sum of two packed vectors, where an empty one stands for zeros. */
  static ByteString plus(ByteString a, ByteString b) {
    if (a.isEmpty() || b.isEmpty()) {
      return a.isEmpty() ? b : a;
    }
    double[] total = vector(a);
    VectorMath.add(total, 1, vector(b));
    return Packing.pack(total);
  }
}
