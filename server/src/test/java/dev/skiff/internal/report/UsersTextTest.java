package dev.skiff.internal.report;

import static org.assertj.core.api.Assertions.assertThat;

import dev.skiff.internal.coordinator.agreement.CohortCounts;
import dev.skiff.internal.coordinator.method.Estimates;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.task.RunProgress;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.coordinator.task.TaskResult;
import dev.skiff.testing.TestModels;
import java.io.StringReader;
import java.util.List;
import java.util.Map;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.w3c.dom.Document;
import org.xml.sax.InputSource;

/** The names of sites, columns and levels stay text, whatever they look like. */
class UsersTextTest {
  private static final String MARKUP = "<b a=\"1\">&amp;";
  private static final String ESCAPED = "&lt;b a=&quot;1&quot;&gt;&amp;amp;";

  private static CoefficientTable table(Estimates.Estimate... terms) {
    Estimates estimates =
        new Estimates(List.of(terms), List.of(), 100, Double.POSITIVE_INFINITY, Map.of(), false);
    Solution solution =
        new Solution(TestModels.plan(TestModels.LOGISTIC, 1, 0), new double[2], estimates);
    TaskResult result =
        new TaskResult(
            Map.of(), List.of(), RunProgress.NONE, solution, Scorecard.NONE, List.of(), false);
    return CoefficientTable.of(
        new Outcome(
            RunStatus.CONVERGED,
            "",
            false,
            result,
            List.of(),
            List.of(),
            CohortCounts.NONE,
            Map.of(),
            null));
  }

  @Test
  void everyPartOfAPageEscapesMarkup() {
    String html =
        new HtmlPage(MARKUP)
            .heading(MARKUP)
            .paragraph(MARKUP)
            .table(List.of(List.of(MARKUP), List.of(MARKUP)))
            .plot(new ForestPlot(table(new Estimates.Estimate(MARKUP, "", 1, 1))))
            .render();

    assertThat(html).doesNotContain("<b ").contains("<tr><td>" + ESCAPED + "</td><td><svg>");
    for (String tag : List.of("title", "h1", "h2", "p", "th", "td")) {
      assertThat(html).contains("<" + tag + ">" + ESCAPED + "</" + tag + ">");
    }
  }

  @Test
  void anXmlParserReadsAChartsNamesBack() throws Exception {
    double[] ends = {0, 1};
    Chart chart =
        new Chart(
            "title" + MARKUP,
            new Chart.AxisScale("x" + MARKUP, false),
            new Chart.AxisScale("y" + MARKUP, false),
            List.of(new Chart.Series("line\0" + MARKUP, ends, ends)));
    Document svg =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(new InputSource(new StringReader(Chart.svg(List.of(chart)))));

    assertThat(svg.getDocumentElement().getTextContent())
        .contains("title" + MARKUP, "x" + MARKUP, "y" + MARKUP, "line�" + MARKUP);
  }

  /** The quoting is that of RFC 4180. An aliased term has no figures. */
  @Test
  void aTermIsOneCellAndNoFormula() {
    CoefficientTable table =
        table(
            new Estimates.Estimate("=1+1", "", Double.NaN, Double.NaN),
            new Estimates.Estimate("ward=\"A\", east", "", Double.NaN, Double.NaN));

    assertThat(table.toCsv().lines().skip(1))
        .containsExactly("'=1+1,,,,,,", "\"ward=\"\"A\"\", east\",,,,,,");
  }
}
