package dev.skiff.internal.coordinator.method.gossip;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.method.gossip.Graph.Link;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.v1.Gossip.Rule;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TopologyTest {
  private static final List<String> ABC = List.of("a", "b", "c");

  private static Graph graph(String flag, List<String> workers) {
    return Topology.of(flag).over(workers, workers, 1);
  }

  private static List<String> workers(int count) {
    return IntStream.range(0, count).mapToObj(Swarm::name).toList();
  }

  @Test
  void theConstantsOfARingAreItsKnownEigenvalues() {
    Rule rule = graph("ring", workers(20)).rule(true, 0);
    double kappa = 2 * 4 / (2 - 2 * Math.cos(2 * Math.PI / 20));
    assertThat(rule.getStep()).isCloseTo(0.25, within(1e-12));
    assertThat(rule.getMomentum())
        .isCloseTo((Math.sqrt(kappa) - 1) / (Math.sqrt(kappa) + 1), within(1e-12));
  }

  @Test
  void aRandomGraphIsConnectedAndSparseAndFollowsTheSeed() {
    List<String> workers = workers(GossipMessages.MOST_WORKERS);
    Graph graph = graph("random", workers);
    assertThat(Graph.components(workers, graph.at(0))).hasSize(1);
    assertThat(IntStream.range(0, workers.size())).allMatch(i -> graph.neighbours(i).length <= 4);
    assertThat(graph.at(0))
        .isEqualTo(graph("random", workers).at(0))
        .isNotEqualTo(Topology.of("random").over(workers, workers, 2).at(0));
  }

  @Test
  void readsAScheduleWithCommentsAndAnyLineEnd() {
    Graph graph = graph("\uFEFF# sites\r\na b\r\nb\tc # slow\r\n\r\n@5\ra, c\n@ 8 repeat\n", ABC);
    assertThat(graph.at(4)).containsOnly(new Link(0, 1), new Link(1, 2));
    assertThat(graph.at(5)).containsOnly(new Link(0, 2));
    assertThat(graph.at(8)).isEqualTo(graph.at(0));
    assertThat(graph.switches(new Link(0, 1))).containsExactly(0L, 5L);
  }

  @Test
  void numbersStandForTheFirstWorkersEvenAfterOneHasLeft() {
    Graph graph = Topology.of("1 10\n10 2\n2 1\n").over(List.of("a", "c"), ABC, 1);
    assertThat(graph.at(0)).containsOnly(new Link(0, 1));
    assertThat(graph("1 10\n10 2\n", ABC).at(0)).containsOnly(new Link(0, 2), new Link(1, 2));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "a b;a b c| line 2: a link is two",
        "a b;;c c| line 3: c is linked to itself",
        "a b;@x| line 2: write a change",
        "a b;@5;@5| line 3: rounds must rise",
        "a b;@5 repeat;b c| line 3: nothing may follow",
        "a b;c d| apart for good: {a, b}, {c, d}",
        "a b;b c;@9;a b| apart for good: {a, b}, {c}",
        "; | has no links"
      })
  void aBadFileIsRefusedWithItsLine(String lines, String message) {
    assertThatThrownBy(() -> EdgeList.parse(lines.replace(';', '\n'), "net.txt"))
        .isInstanceOf(BadInputException.class)
        .hasMessageStartingWith("net.txt")
        .hasMessageContaining(message);
  }

  @Test
  void aFileThatDoesNotFitTheWorkersIsRefused() {
    assertThatThrownBy(() -> graph("a b\nb see\n", ABC)).hasMessageContaining("no link for c");
    assertThatThrownBy(() -> graph("a hub\nhub b\nb c\n", ABC))
        .hasMessageContainingAll("without hub", "{a}, {b, c}");
    assertThatThrownBy(() -> Topology.of("links.txt")).hasMessageContaining("unknown --topology");
  }
}
