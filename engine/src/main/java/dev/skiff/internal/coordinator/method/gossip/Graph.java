package dev.skiff.internal.coordinator.method.gossip;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.Text;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.v1.Gossip.Rule;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.ejml.data.DMatrixRMaj;
import org.ejml.dense.row.factory.DecompositionFactory_DDRM;

/** The links among a cohort's members in each round, and the constants that follow from them. */
public final class Graph {
  /** The arithmetic to spend on eigenvalues, beyond which a bound from the degrees will do. */
  private static final double EXACT_WORK = 1e8;

  /** A margin that keeps rounding in an eigenvalue from making a stage a round longer. */
  private static final double ROUNDING = 1e-6;

  record Link(int low, int high) {
    static Link of(int one, int other) {
      return new Link(Math.min(one, other), Math.max(one, other));
    }
  }

  /** The links of all rounds together. */
  final Set<Link> all = new HashSet<>();

  private final int size;
  private final NavigableMap<Long, Set<Link>> byFirstRound;
  private final long period;

  /** A period of 0 means that the last graph holds for ever. */
  Graph(int size, NavigableMap<Long, Set<Link>> byFirstRound, long period) {
    this.size = size;
    this.byFirstRound = byFirstRound;
    this.period = period;
    byFirstRound.values().forEach(all::addAll);
  }

  static Graph fixed(int size, Set<Link> links) {
    return new Graph(size, new TreeMap<>(Map.of(0L, links)), 0);
  }

  /** The links of one round. */
  Set<Link> at(long round) {
    return requireNonNull(byFirstRound.floorEntry(period > 0 ? round % period : round)).getValue();
  }

  /** The links that never stop being used. */
  Set<Link> lasting() {
    return period > 0 ? all : byFirstRound.lastEntry().getValue();
  }

  /** The members that this one is ever linked to, rising. */
  int[] neighbours(int member) {
    return IntStream.range(0, size).filter(other -> all.contains(Link.of(member, other))).toArray();
  }

  /** The rounds at which a link is turned on, off, on and so on. */
  List<Long> switches(Link link) {
    List<Long> rounds = new ArrayList<>();
    for (Map.Entry<Long, Set<Link>> graph : byFirstRound.entrySet()) {
      boolean on = rounds.size() % 2 == 1;
      if (graph.getValue().contains(link) != on) {
        rounds.add(graph.getKey());
      }
    }
    return rounds;
  }

  /** The connected components that these links make of the named members, each as in "{a, b}". */
  static List<String> components(List<String> names, Collection<Link> links) {
    int[] first = IntStream.range(0, names.size()).toArray();
    for (Link link : links) {
      int kept = Math.min(first[link.low], first[link.high]);
      int merged = Math.max(first[link.low], first[link.high]);
      if (kept != merged) {
        Arrays.setAll(first, member -> first[member] == merged ? kept : first[member]);
      }
    }
    Map<Integer, List<String>> groups = new TreeMap<>();
    for (int member = 0; member < first.length; member++) {
      groups.computeIfAbsent(first[member], key -> new ArrayList<>()).add(names.get(member));
    }
    return groups.values().stream().map(group -> "{" + Text.list(group) + "}").toList();
  }

  /**
   * The update rule's constants. In the metric M, a local problem is 1-strongly convex through its
   * proximal term, and about 2-smooth if the site is like the pool. So L_f is the largest
   * eigenvalue of a Laplacian, and κ = 2χ with χ the ratio of that to the least positive one. A
   * stage is as long as the slowest disagreement takes to fall by a constant factor: χ rounds, or
   * √κ with momentum.
   */
  Rule rule(boolean momentum, double scale) {
    double largest = size == 1 ? 1 : largestEigenvalue();
    double condition = size == 1 ? 1 : largest / eigenvalues(lastingLaplacian())[1];
    double root = Math.sqrt(2 * condition);
    double stage = Math.ceil((momentum ? root : condition) - ROUNDING);
    return Rule.newBuilder()
        .setStep(1 / largest)
        .setMomentum(momentum ? (root - 1) / (root + 1) : 0)
        .setStage((int) Math.min(GossipMessages.LONGEST_STAGE, stage))
        .setScale(scale)
        .setHorizon(period > 0 ? period : byFirstRound.lastKey())
        .setRepeats(period > 0)
        .build();
  }

  private double largestEigenvalue() {
    boolean exact = byFirstRound.size() * Math.pow(size, 3) <= EXACT_WORK;
    double largest = 0;
    for (Set<Link> links : byFirstRound.values()) {
      DMatrixRMaj laplacian = new DMatrixRMaj(size, size);
      add(laplacian, 1, links);
      if (exact) {
        largest = Math.max(largest, eigenvalues(laplacian)[size - 1]);
        continue;
      }
      for (Link link : links) {
        double degrees = laplacian.get(link.low, link.low) + laplacian.get(link.high, link.high);
        largest = Math.max(largest, degrees);
      }
    }
    return largest;
  }

  /** The Laplacian's mean over the long run, which is connected even where no one round is. */
  private DMatrixRMaj lastingLaplacian() {
    DMatrixRMaj mean = new DMatrixRMaj(size, size);
    if (period == 0) {
      add(mean, 1, lasting());
      return mean;
    }
    long end = period;
    for (Map.Entry<Long, Set<Link>> graph : byFirstRound.descendingMap().entrySet()) {
      add(mean, (double) (end - graph.getKey()) / (double) period, graph.getValue());
      end = graph.getKey();
    }
    return mean;
  }

  private static void add(DMatrixRMaj laplacian, double weight, Collection<Link> links) {
    for (Link link : links) {
      laplacian.add(link.low, link.low, weight);
      laplacian.add(link.high, link.high, weight);
      laplacian.add(link.low, link.high, -weight);
      laplacian.add(link.high, link.low, -weight);
    }
  }

  private double[] eigenvalues(DMatrixRMaj symmetric) {
    var decomposition = DecompositionFactory_DDRM.eig(size, false, true);
    if (!decomposition.decompose(symmetric)) {
      throw new IllegalStateException("the eigenvalues of a Laplacian did not converge");
    }
    return IntStream.range(0, size)
        .mapToDouble(i -> decomposition.getEigenvalue(i).real)
        .sorted()
        .toArray();
  }
}
