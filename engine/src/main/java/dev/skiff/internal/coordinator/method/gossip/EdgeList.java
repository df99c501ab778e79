package dev.skiff.internal.coordinator.method.gossip;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.gossip.Graph.Link;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A topology from a file: two workers on each line. A line {@code @100} begins the graph that holds
 * from round 100, and a last line {@code @200 repeat} starts the schedule over every 200 rounds.
 */
public final class EdgeList implements Topology {
  /** The most characters in a file. */
  public static final int LONGEST = 1 << 20;

  private static final int MOST_GRAPHS = 1000;
  private static final Pattern CHANGE = Pattern.compile("@\\s*([0-9]{1,15})(\\s+repeat)?");
  private static final Pattern COMMENT = Pattern.compile("(^|\\s)#");

  /** The file's names, in order of appearance, which its pairs index. */
  private final List<String> labels = new ArrayList<>();

  private final NavigableMap<Long, Set<Link>> graphs = new TreeMap<>();
  private long period;

  private EdgeList() {}

  /** Reads a file's text. An error begins with {@code source} and gives the line. */
  public static EdgeList parse(String text, String source) {
    if (text.length() > LONGEST) {
      throw new BadInputException(source + " is over 1 MB, too large for an edge list");
    }
    EdgeList list = new EdgeList();
    list.graphs.put(0L, new HashSet<>());
    int number = 0;
    for (String line : text.replace("\uFEFF", "").lines().toList()) {
      number++;
      try {
        list.read(COMMENT.split(line, 2)[0].strip());
      } catch (BadInputException e) {
        throw new BadInputException(source + " line " + number + ": " + e.getMessage());
      }
    }
    if (list.labels.isEmpty()) {
      throw new BadInputException(source + " has no links; write two workers' names on each line");
    }
    requireConnected(new Graph(list.labels.size(), list.graphs, list.period), list.labels, source);
    return list;
  }

  private void read(String line) {
    if (line.isEmpty()) {
      return;
    }
    if (period > 0) {
      throw new BadInputException("nothing may follow the line with 'repeat'");
    }
    if (line.startsWith("@")) {
      change(line);
      return;
    }
    String[] ends = line.split(line.contains(",") ? "," : line.contains("\t") ? "\t+" : " +", -1);
    if (ends.length != 2) {
      throw new BadInputException(
          "a link is two workers' names, with a space between, or a comma if a name has spaces");
    }
    int one = label(ends[0].strip());
    int other = label(ends[1].strip());
    if (one == other) {
      throw new BadInputException(labels.get(one) + " is linked to itself; remove the line");
    }
    graphs.lastEntry().getValue().add(Link.of(one, other));
  }

  private void change(String line) {
    Matcher change = CHANGE.matcher(line);
    if (!change.matches()) {
      throw new BadInputException(
          "write a change of graph as '@100', and the end of a cycle as '@200 repeat'");
    }
    long round = Long.parseLong(change.group(1));
    boolean repeats = change.group(2) != null;
    if (labels.isEmpty() && graphs.size() == 1 && round == 0 && !repeats) {
      return;
    }
    if (round <= graphs.lastKey()) {
      throw new BadInputException(
          "rounds must rise, and " + round + " is not after " + graphs.lastKey());
    }
    if (repeats) {
      period = round;
    } else if (graphs.size() == MOST_GRAPHS) {
      throw new BadInputException(
          "a schedule may have " + MOST_GRAPHS + " graphs; make a shorter one repeat");
    } else {
      graphs.put(round, new HashSet<>());
    }
  }

  private int label(String name) {
    if (!Text.isName(name)) {
      throw new BadInputException("a worker's name has " + Text.NAME_RULE);
    }
    if (!labels.contains(name)) {
      if (labels.size() == GossipMethods.MOST_WORKERS) {
        throw new BadInputException(
            "gossip takes at most " + GossipMethods.MOST_WORKERS + " workers");
      }
      labels.add(name);
    }
    return labels.indexOf(name);
  }

  @Override
  public Graph over(List<String> workers, List<String> founders, long seed) {
    List<String> names = names(founders);
    List<String> unnamed = workers.stream().filter(name -> !names.contains(name)).toList();
    if (!unnamed.isEmpty()) {
      throw new BadInputException(
          "the topology names %s, and has no link for %s; use the workers' names in it"
              .formatted(Text.list(labels), Text.list(unnamed)));
    }
    int[] members = names.stream().mapToInt(workers::indexOf).toArray();
    NavigableMap<Long, Set<Link>> present = new TreeMap<>();
    graphs.forEach(
        (round, links) -> {
          Set<Link> kept = new HashSet<>();
          for (Link link : links) {
            if (members[link.low()] >= 0 && members[link.high()] >= 0) {
              kept.add(Link.of(members[link.low()], members[link.high()]));
            }
          }
          present.put(round, kept);
        });
    Graph graph = new Graph(workers.size(), present, period);
    List<String> absent = names.stream().filter(name -> !workers.contains(name)).toList();
    requireConnected(graph, workers, "without " + Text.list(absent) + ", the topology");
    return graph;
  }

  /** The worker behind each label. Numbers that are nobody's name count the founders off. */
  private List<String> names(List<String> founders) {
    boolean numbered =
        labels.size() == founders.size()
            && !labels.containsAll(founders)
            && labels.stream().allMatch(label -> label.matches("[0-9]{1,9}"));
    if (!numbered) {
      return labels;
    }
    Map<String, String> byNumber = new HashMap<>();
    for (String label :
        labels.stream().sorted(Comparator.comparingInt(Integer::parseInt)).toList()) {
      byNumber.put(label, founders.get(byNumber.size()));
    }
    return labels.stream().map(label -> byNumber.getOrDefault(label, label)).toList();
  }

  private static void requireConnected(Graph graph, List<String> names, String subject) {
    Components parts = new Components(names.size(), graph.lasting());
    if (parts.count() > 1) {
      throw new BadInputException(
          "%s leaves these groups apart for good: %s; add a link between them"
              .formatted(subject, parts.describe(names)));
    }
  }
}
