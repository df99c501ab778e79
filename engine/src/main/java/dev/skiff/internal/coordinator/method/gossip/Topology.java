package dev.skiff.internal.coordinator.method.gossip;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.gossip.Graph.Link;
import dev.skiff.internal.random.SeededStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A value of {@code --topology}: who is linked to whom, whoever the workers turn out to be. */
@FunctionalInterface
public interface Topology {
  /** The topologies that need no file. */
  List<String> NAMES = List.of("ring", "complete", "random");

  /**
   * The graph on these workers.
   *
   * @param firstWorkers the workers that the run began with
   */
  Graph over(List<String> workers, List<String> firstWorkers, long seed);

  /** Reads the flag: a name, or the content of an edge list, which has a line end in it. */
  static Topology of(@Nullable String flag) {
    if (flag != null && flag.contains("\n")) {
      return EdgeList.parse(flag, "the topology");
    }
    return switch (flag == null ? "ring" : flag) {
      case "ring" -> (workers, firstWorkers, seed) -> ring(workers.size());
      case "complete" -> (workers, firstWorkers, seed) -> complete(workers.size());
      case "random" -> (workers, firstWorkers, seed) -> random(workers.size(), seed);
      default ->
          throw new BadInputException(
              "unknown --topology '%s'; choose ring, complete, random or an edge-list file"
                  .formatted(Text.oneLine(String.valueOf(flag))));
    };
  }

  private static Graph ring(int size) {
    return Graph.fixed(size, cycle(IntStream.range(0, size).boxed().toList()));
  }

  private static Graph complete(int size) {
    Set<Link> links = new HashSet<>();
    for (int high = 0; high < size; high++) {
      for (int low = 0; low < high; low++) {
        links.add(new Link(low, high));
      }
    }
    return Graph.fixed(size, links);
  }

  /** Two random cycles: connected, with at most four links at a worker, and quick to mix. */
  private static Graph random(int size, long seed) {
    SeededStream random = new SeededStream(seed, 0, "topology");
    Set<Link> links = new HashSet<>();
    for (int cycles = 0; cycles < 2; cycles++) {
      List<Integer> order = new ArrayList<>();
      for (int member = 0; member < size; member++) {
        order.add(member);
        Collections.swap(order, member, random.nextInt(member + 1));
      }
      links.addAll(cycle(order));
    }
    return Graph.fixed(size, links);
  }

  private static Set<Link> cycle(List<Integer> order) {
    Set<Link> links = new HashSet<>();
    for (int i = 0; i < order.size() && order.size() > 1; i++) {
      links.add(Link.of(order.get(i), order.get((i + 1) % order.size())));
    }
    return links;
  }
}
