package dev.skiff.internal.coordinator.method.gossip;

import static dev.skiff.internal.BadInputException.check;
import static dev.skiff.internal.protocol.GossipMessages.MOST_WORKERS;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.gossip.Graph.Link;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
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
  /** The most characters in a file, whose whole text travels with the job as a flag. */
  public static final int LONGEST = 1 << 20;

  /** The most graphs in a schedule, which bounds the switches that an introduction lists. */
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
    check(text.length() <= LONGEST, source + " is over 1 MB, too large for an edge list");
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
    check(!list.labels.isEmpty(), source + " has no links; write two workers' names on each line");
    requireConnected(new Graph(list.labels.size(), list.graphs, list.period), list.labels, source);
    return list;
  }

  private void read(String line) {
    check(period == 0 || line.isEmpty(), "nothing may follow the line with 'repeat'");
    if (line.startsWith("@")) {
      readChange(line);
    } else if (!line.isEmpty()) {
      readLink(line);
    }
  }

  private void readLink(String line) {
    String[] ends = line.split(line.contains(",") ? "," : line.contains("\t") ? "\t+" : " +", -1);
    check(
        ends.length == 2,
        "a link is two workers' names, with a space between, or a comma if a name has spaces");
    int one = label(ends[0].strip());
    int other = label(ends[1].strip());
    check(one != other, labels.get(one) + " is linked to itself; remove the line");
    graphs.lastEntry().getValue().add(Link.of(one, other));
  }

  private void readChange(String line) {
    Matcher change = CHANGE.matcher(line);
    check(
        change.matches(),
        "write a change of graph as '@100', and the end of a cycle as '@200 repeat'");
    long round = Long.parseLong(change.group(1));
    boolean repeats = change.group(2) != null;
    if (labels.isEmpty() && graphs.size() == 1 && round == 0 && !repeats) {
      return;
    }
    long last = graphs.lastKey();
    check(round > last, "rounds must rise, and " + round + " is not after " + last);
    if (repeats) {
      period = round;
    } else {
      check(
          graphs.size() < MOST_GRAPHS,
          "a schedule may have " + MOST_GRAPHS + " graphs; make a shorter one repeat");
      graphs.put(round, new HashSet<>());
    }
  }

  private int label(String name) {
    check(Text.isName(name), "a worker's name has " + Text.NAME_RULE);
    if (!labels.contains(name)) {
      check(labels.size() < MOST_WORKERS, "gossip takes at most " + MOST_WORKERS + " workers");
      labels.add(name);
    }
    return labels.indexOf(name);
  }

  @Override
  public Graph over(List<String> workers, List<String> firstWorkers, long seed) {
    List<String> names = names(firstWorkers);
    List<String> unnamed = workers.stream().filter(name -> !names.contains(name)).toList();
    check(
        unnamed.isEmpty(),
        "the topology names %s, and has no link for %s; use the workers' names in it"
            .formatted(Text.list(labels), Text.list(unnamed)));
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

  /** The worker behind each label. Numbers that are not names stand for the first workers. */
  private List<String> names(List<String> firstWorkers) {
    boolean numbered =
        labels.size() == firstWorkers.size()
            && !labels.containsAll(firstWorkers)
            && labels.stream().allMatch(label -> label.matches("[0-9]{1,9}"));
    if (!numbered) {
      return labels;
    }
    List<String> rising =
        labels.stream().sorted(Comparator.comparingInt(Integer::parseInt)).toList();
    return labels.stream().map(label -> firstWorkers.get(rising.indexOf(label))).toList();
  }

  private static void requireConnected(Graph graph, List<String> names, String subject) {
    List<String> components = Graph.components(names, graph.lasting());
    check(
        components.size() <= 1,
        "%s leaves these groups apart for good: %s; add a link between them"
            .formatted(subject, Text.list(components)));
  }
}
