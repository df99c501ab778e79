package dev.skiff.internal.site.gossip;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.protocol.PeerMessage.Echo;
import dev.skiff.internal.protocol.PeerMessage.Survey;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A node's part in sums over the whole network, by the echo algorithm. A survey spreads from member
 * 0 over the links that are up, each node takes the first sender as its parent, and the sums go
 * back along that tree. A link that fails takes its subtree's sums with it: every sum lists its
 * members, so member 0 sees the gap and asks again.
 */
final class EchoSum {
  private static final int REMEMBERED = 16;

  private final List<NeighbourLink> edges;
  private final Function<Survey, Echo> ownPart;
  private final Consumer<Echo> results;
  private final Deque<Long> seen = new ArrayDeque<>();
  private final Set<NeighbourLink> awaited = new HashSet<>();
  private @Nullable NeighbourLink parent;
  private @Nullable Echo sum;

  /** The results are those of the surveys that this node begins, whole or not. */
  EchoSum(List<NeighbourLink> edges, Function<Survey, Echo> ownPart, Consumer<Echo> results) {
    this.edges = edges;
    this.ownPart = ownPart;
    this.results = results;
  }

  boolean busy() {
    return sum != null;
  }

  boolean knows(Survey survey) {
    return seen.contains(survey.id());
  }

  /** Takes a survey from a neighbour, or begins one if there is no sender. */
  void join(Survey survey, @Nullable NeighbourLink sender) {
    if (sender != null && knows(survey)) {
      // Surveys that cross on a link answer each other.
      if (!answered(sender, Echo.empty(survey.id()))) {
        sender.send(Echo.empty(survey.id()));
      }
      return;
    }
    if (sum != null) {
      finish(Echo.empty(sum.id()));
    }
    if (seen.size() == REMEMBERED) {
      seen.removeFirst();
    }
    seen.add(survey.id());
    parent = sender;
    for (NeighbourLink edge : edges) {
      if (edge.up() && !edge.equals(sender)) {
        awaited.add(edge);
        edge.send(survey);
      }
    }
    sum = ownPart.apply(survey);
    finishIfAnswered();
  }

  /** Adds a neighbour's sums, and says whether they were awaited. */
  boolean answered(NeighbourLink sender, Echo echo) {
    if (sum == null || sum.id() != echo.id() || !awaited.contains(sender)) {
      return false;
    }
    // A worker that restarts during a survey may join it twice.
    if (!sum.members().intersects(echo.members())) {
      sum = plus(sum, echo);
    }
    awaited.remove(sender);
    finishIfAnswered();
    return true;
  }

  void lost(NeighbourLink edge) {
    if (edge.equals(parent)) {
      sum = null;
      awaited.clear();
    } else if (awaited.remove(edge)) {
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
    if (parent == null) {
      results.accept(echo);
    } else {
      parent.send(echo);
    }
  }

  private static Echo plus(Echo a, Echo b) {
    BitSet members = (BitSet) a.members().clone();
    members.or(b.members());
    if (!b.members().isEmpty() && a.hessian().length != b.hessian().length) {
      throw new MalformedException("an echo does not fit its survey");
    }
    return new Echo(
        a.id(),
        members,
        a.objective() + b.objective(),
        plus(a.gradient(), b.gradient()),
        plus(a.hessian(), b.hessian()),
        plus(a.loose(), b.loose()),
        a.looseEnds() + b.looseEnds(),
        a.upsets() + b.upsets());
  }

  /** A new sum, where an empty array stands for zeros. */
  static double[] plus(double[] a, double[] b) {
    if (b.length == 0) {
      return a;
    }
    double[] total = b.clone();
    if (a.length > 0) {
      Vectors.add(total, 1, a);
    }
    return total;
  }
}
