package dev.skiff.internal.cli;

import dev.skiff.SkiffException;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.report.CoefficientTable;
import dev.skiff.internal.report.History;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.report.Tables;
import dev.skiff.internal.store.RunFolder;
import dev.skiff.v1.Printout;
import dev.skiff.v1.StatusRequest;
import java.util.List;
import java.util.stream.Collectors;

/** Prints how a run ended. */
final class ResultPrinter {
  /** A longer table of scores would crowd the screen, so it loses its rows for single sites. */
  private static final int MOST_SCORE_LINES = 14;

  /** A smaller compression ratio is not worth a line. */
  private static final double NOTABLE_COMPRESSION = 1.05;

  private ResultPrinter() {}

  /** Prints the result and returns the exit status, or throws why the run failed. */
  static int print(Summary summary, Terminal terminal) {
    Outcome outcome = summary.outcome();
    if (outcome.status() == RunStatus.FAILED) {
      String saved =
          outcome.resumable() == null
              ? ""
              : "\nits checkpoint is in %1$s; the same flags with --out %1$s go on from it, and other flags need another --out"
                  .formatted(summary.folder());
      throw outcome.badInput()
          ? new BadInputException(outcome.reason() + saved)
          : new SkiffException(outcome.reason() + saved);
    }
    History.Row totals = summary.totals();
    terminal.print(
        "%s after %s in %s s%s"
            .formatted(
                outcome.status().key(),
                Text.count(totals.rounds(), "round"),
                Text.number(totals.seconds(), 3),
                outcome.reason().isEmpty() ? "" : ": " + outcome.reason()));
    if (outcome.hasResult()) {
      printFigures(summary, terminal);
    }
    return ExitStatus.of(outcome.status().key());
  }

  private static void printFigures(Summary summary, Terminal terminal) {
    Outcome outcome = summary.outcome();
    History.Row totals = summary.totals();
    outcome.result().figureLines().forEach(terminal::print);
    if (Double.isFinite(totals.relativeResidual())) {
      terminal.print("residual   " + Text.number(totals.relativeResidual(), 3) + " of the first");
    }
    if (Double.isFinite(totals.objective())) {
      terminal.print("objective  " + Text.number(totals.objective(), 10));
    }
    if (!totals.validation().isEmpty()) {
      terminal.print(
          "validation "
              + totals.validation().entrySet().stream()
                  .map(
                      score ->
                          score.getKey().substring(Monitor.VALIDATION.length())
                              + " "
                              + Text.number(score.getValue(), 6))
                  .collect(Collectors.joining(", ")));
    }
    terminal.print(
        "bytes      %s up and %s down, over %s"
            .formatted(
                Text.bytes((double) totals.bytesUp()),
                Text.bytes((double) totals.bytesDown()),
                Text.count(outcome.workers().size(), "worker")));
    if (summary.compressionRatio() >= NOTABLE_COMPRESSION) {
      terminal.print(
          "saving     %s times fewer bytes than these rounds with no compression (%s)"
              .formatted(
                  Text.number(summary.compressionRatio(), 3),
                  Text.bytes((double) summary.uncompressedBytes())));
    }
    if (!outcome.missing().isEmpty()) {
      terminal.print("left out   " + Text.list(outcome.missing()));
    }
    for (String note : outcome.notes()) {
      terminal.print(
          note.startsWith(Text.WARNING)
              ? "warning    " + note.substring(Text.WARNING.length())
              : "note       " + note);
    }
    if (outcome.solution() != null && summary.job().data().trains()) {
      terminal.print("model      " + summary.folder().resolve(RunFolder.MODEL));
    }
    CoefficientTable table = CoefficientTable.of(outcome);
    if (table != null) {
      terminal.print("estimates  " + summary.folder().resolve(RunFolder.COEFFICIENTS));
    }
    terminal.print("report     " + summary.folder().resolve(RunFolder.REPORT));
    for (Exhibit exhibit : outcome.result().exhibits()) {
      terminal.print("table      " + summary.folder().resolve(exhibit.file()));
    }
    List<Scorecard.ScoreRow> lines = outcome.scores().lines();
    if (lines.size() > MOST_SCORE_LINES) {
      lines = lines.stream().filter(line -> line.site() == null).toList();
    }
    if (!lines.isEmpty()) {
      terminal.print("");
      terminal.table(Tables.scores(lines));
    }
    if (table != null) {
      printEstimates(table.cells(), table.remarks(), terminal);
    }
    outcome
        .result()
        .shownExhibits()
        .forEach(exhibit -> printTable(exhibit.title(), exhibit.shown(), terminal));
  }

  /**
   * Prints the notes and estimates of a job that a standing coordinator has ended. The notes go to
   * the log, so that only a study adds to the lines that scripts read.
   */
  static void printEnded(AdminOptions admin, long id, Terminal terminal) {
    StatusRequest request = StatusRequest.newBuilder().setId(id).setWithPrintout(true).build();
    print(admin.call(stub -> stub.status(request)).getPrintout(), terminal);
  }

  static void print(Printout printout, Terminal terminal) {
    printout
        .getNotesList()
        .forEach(note -> terminal.log(note.startsWith(Text.WARNING) ? note : "note: " + note));
    List<List<String>> cells = cells(printout.getEstimatesList());
    if (!cells.isEmpty()) {
      printEstimates(cells, printout.getRemarksList(), terminal);
    } else {
      printout.getRemarksList().forEach(terminal::print);
    }
    printout
        .getTablesList()
        .forEach(table -> printTable(table.getTitle(), cells(table.getRowsList()), terminal));
  }

  /** The cells of a table from a coordinator, or none unless all its rows have as many. */
  private static List<List<String>> cells(List<Printout.Row> rows) {
    List<List<String>> cells = rows.stream().<List<String>>map(Printout.Row::getCellsList).toList();
    return cells.stream().map(List::size).distinct().count() == 1 ? cells : List.of();
  }

  private static void printTable(String title, List<List<String>> cells, Terminal terminal) {
    if (!cells.isEmpty()) {
      terminal.print("");
      terminal.print(title + ":");
      terminal.table(cells);
    }
  }

  private static void printEstimates(
      List<List<String>> cells, List<String> remarks, Terminal terminal) {
    terminal.print("");
    terminal.table(cells);
    terminal.print("");
    remarks.forEach(terminal::print);
  }
}
