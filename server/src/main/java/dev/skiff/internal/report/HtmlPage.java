package dev.skiff.internal.report;

import dev.skiff.internal.Text;
import java.util.List;

/** A self-contained HTML page with no script. Whatever it is given as text stays text. */
final class HtmlPage {
  private static final String STYLE =
      """
      body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;max-width:1180px;margin:2rem auto;\
      padding:0 1rem}h1{font-size:1.6rem;margin-bottom:.3rem}h2{font-size:1.15rem;margin-top:2rem}\
      section{border-top:2px solid #1c2430;margin-top:2.5rem}section h2{font-size:1.35rem;margin-top:1rem}\
      h3{font-size:1.05rem;margin-top:1.6rem;break-after:avoid}\
      .charts{margin-top:1rem;display:grid;grid-template-columns:repeat(auto-fit,minmax(min(320px,100%),1fr));gap:1rem}\
      .charts svg{width:100%;max-width:520px;height:auto}.scroll{overflow-x:auto}\
      table{border-collapse:collapse;font-variant-numeric:tabular-nums}\
      th,td{padding:.25rem .8rem;border-bottom:1px solid #dde2e8;text-align:right}\
      th:first-child,td:first-child{text-align:left;padding-left:0;overflow-wrap:anywhere;\
      min-width:7em}p{overflow-wrap:anywhere}td+td{white-space:nowrap}.wraps td{white-space:normal}\
      .forest{width:100%;max-width:60rem;table-layout:fixed}.forest span{display:inline-block}\
      .forest td:last-child{white-space:normal;padding-right:0}\
      .forest tr>:nth-child(2){width:42%;padding:0;position:relative}\
      .forest svg{position:absolute;inset:0;width:100%;height:100%;fill:#0072b2;overflow:visible}\
      .forest text{font-size:11px;font-weight:400;text-anchor:middle;fill:#1c2430}\
      .forest line{stroke:#0072b2;stroke-width:2}.forest .none{stroke:#8a94a0;stroke-width:1}\
      @media(max-width:600px){table{font-size:12px}th,td{padding:.25rem .3rem}.forest text{font-size:8px}}\
      @media print{body{font-size:10pt;margin:0}table{font-size:8.5pt}th,td{padding:.15rem .4rem}\
      section+section{break-before:page}h3+p{break-after:avoid}\
      .scroll{overflow:visible}tr,section table,.charts svg{break-inside:avoid}h2,.charts{break-after:avoid}.charts svg{max-width:400px}\
      .charts{grid-template-columns:repeat(auto-fit,minmax(200px,1fr))}}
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

  /**
   * Adds the body of a page that this class has rendered, with its headings one level down and its
   * title after a name.
   */
  HtmlPage section(String name, String page) {
    int title = page.indexOf("<h1>");
    int end = page.lastIndexOf("</body>");
    if (title < 0 || end < title) {
      return heading(name).paragraph("Its report is damaged.");
    }
    html.append("\n<section>")
        .append(
            page.substring(title, end)
                .replaceAll("(</?)h2\\b", "$1h3")
                .replace("<h1>", "<h2>" + escape(name) + ": ")
                .replace("</h1>", "</h2>"))
        .append("</section>");
    return this;
  }

  HtmlPage paragraph(String text) {
    html.append('\n');
    return element("p", text);
  }

  HtmlPage charts(List<Chart> charts) {
    if (charts.isEmpty()) {
      return this;
    }
    html.append("\n<div class=\"charts\">");
    charts.forEach(chart -> html.append(Chart.svg(List.of(chart))));
    html.append("</div>");
    return this;
  }

  HtmlPage plot(ForestPlot plot) {
    html.append(plot.html());
    return this;
  }

  /** A table whose first row is its header. */
  HtmlPage table(List<List<String>> rows) {
    return table("<table>", rows);
  }

  /** A table whose cells take more lines where that keeps all its columns in sight. */
  HtmlPage wrappingTable(List<List<String>> rows) {
    return table("<table class=\"wraps\">", rows);
  }

  private HtmlPage table(String tag, List<List<String>> rows) {
    html.append("\n<div class=\"scroll\">").append(tag);
    String cell = "th";
    for (List<String> row : rows) {
      html.append(cell.equals("th") ? "\n<thead><tr>" : "\n<tr>");
      for (String text : row) {
        element(cell, text);
      }
      html.append(cell.equals("th") ? "</tr></thead>" : "</tr>");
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
