package dev.skiff.internal.coordinator.method.gossip;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.gossip.Graph.Link;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The connected components of a graph. */
final class Components {
  /** Each member's component, named by its first member. */
  private final int[] part;

  Components(int size, Collection<Link> links) {
    part = new int[size];
    Arrays.setAll(part, member -> member);
    for (Link link : links) {
      int kept = Math.min(part[link.low()], part[link.high()]);
      int merged = Math.max(part[link.low()], part[link.high()]);
      if (kept != merged) {
        Arrays.setAll(part, member -> part[member] == merged ? kept : part[member]);
      }
    }
  }

  int count() {
    return (int) Arrays.stream(part).distinct().count();
  }

  /** The groups, as in "{a, b}, {c}". */
  String describe(List<String> names) {
    Map<Integer, List<String>> groups = new TreeMap<>();
    for (int member = 0; member < part.length; member++) {
      groups.computeIfAbsent(part[member], first -> new ArrayList<>()).add(names.get(member));
    }
    return Text.list(groups.values().stream().map(group -> "{" + Text.list(group) + "}").toList());
  }
}
