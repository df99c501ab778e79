package dev.skiff.internal.report;

import dev.skiff.internal.Text;
import java.util.List;

/** A self-contained HTML page with no script. Whatever it is given as text stays text. */
final class HtmlPage {
  private static final String STYLE =
      """
      body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;max-width:1180px;margin:2rem auto;\
      padding:0 1rem}h1{font-size:1.6rem;margin-bottom:.3rem}h2{font-size:1.15rem;margin-top:2rem}\
      .charts{margin-top:1rem;display:grid;grid-template-columns:repeat(auto-fit,minmax(340px,1fr));gap:1rem}\
      .charts svg{width:100%;max-width:640px;height:auto}.scroll{overflow-x:auto}\
      table{border-collapse:collapse;font-variant-numeric:tabular-nums}\
      th,td{padding:.25rem .8rem;border-bottom:1px solid #dde2e8;text-align:right}\
      th:first-child,td:first-child{text-align:left;padding-left:0;overflow-wrap:anywhere}
      """;

  private final StringBuilder html = new StringBuilder();

  HtmlPage(String title) {
    html.append("<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n")
        .append("<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n")
        .append("<meta http-equiv=\"Content-Security-Policy\"")
        .append(" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n");
    element("title", title);
    html.append("\n<style>").append(STYLE).append("</style>\n</head>\n<body>\n");
    element("h1", title);
  }

  HtmlPage heading(String text) {
    html.append('\n');
    return element("h2", text);
  }

  HtmlPage paragraph(String text) {
    html.append('\n');
    return element("p", text);
  }

  HtmlPage charts(List<Chart> charts) {
    html.append("\n<div class=\"charts\">");
    charts.forEach(chart -> html.append(Chart.svg(List.of(chart))));
    html.append("</div>");
    return this;
  }

  /** A table whose first row is its header. */
  HtmlPage table(List<List<String>> rows) {
    html.append("\n<div class=\"scroll\"><table>");
    String cell = "th";
    for (List<String> row : rows) {
      html.append("\n<tr>");
      for (String text : row) {
        element(cell, text);
      }
      html.append("</tr>");
      cell = "td";
    }
    html.append("\n</table></div>");
    return this;
  }

  String render() {
    return html + "\n</body>\n</html>\n";
  }

  private HtmlPage element(String tag, String text) {
    html.append('<').append(tag).append('>').append(escape(text));
    html.append("</").append(tag).append('>');
    return this;
  }

  static String escape(String text) {
    return Text.oneLine(text)
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;");
  }
}
