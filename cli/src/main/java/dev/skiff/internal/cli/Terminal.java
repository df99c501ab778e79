package dev.skiff.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skiff.internal.Text;
import dev.skiff.internal.report.History;
import dev.skiff.internal.server.Observer;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/**
 * Results on standard output; logs and progress on standard error. On a terminal the progress is
 * one live line, and elsewhere a plain line now and then. Any thread may write.
 */
final class Terminal implements Observer {
  /** Plain progress lines start only after this delay, so that a short run prints none. */
  private static final long PLAIN_DELAY_NANOS = TimeUnit.SECONDS.toNanos(3);

  /** Plain progress lines are this far apart, so that they do not flood a log file. */
  private static final long PLAIN_GAP_NANOS = TimeUnit.SECONDS.toNanos(5);

  private static final String ERASE = "\r\u001b[K";

  /** Switches line wrapping off and on, so that a narrow window cuts the live line short. */
  private static final String NO_WRAP = "\u001b[?7l";

  private static final String WRAP = "\u001b[?7h";

  final PrintWriter out;
  final PrintWriter err;
  private final boolean live;
  private boolean lineShown;
  private String lastPlain = "";
  private long plainDueNanos = System.nanoTime() + PLAIN_DELAY_NANOS;

  Terminal(PrintWriter out, PrintWriter err, boolean live) {
    this.out = out;
    this.err = err;
    this.live = live;
  }

  @Override
  public synchronized void log(String line) {
    erase();
    err.println(Text.oneLine(line));
    err.flush();
  }

  /** Writes a warning about the input of a command that shows no progress. */
  void warn(String warning) {
    err.println("warning: " + warning);
  }

  /** Writes a line of the result. */
  synchronized void print(String line) {
    erase();
    out.println(Text.oneLine(line));
    out.flush();
  }

  /** Writes rows in columns, the first aligned to the left and the others to the right. */
  void table(List<List<String>> rows) {
    int[] widths = new int[rows.get(0).size()];
    for (List<String> row : rows) {
      for (int i = 0; i < widths.length; i++) {
        widths[i] = Math.max(widths[i], row.get(i).length());
      }
    }
    for (List<String> row : rows) {
      StringBuilder line = new StringBuilder();
      for (int i = 0; i < widths.length; i++) {
        String padding = " ".repeat(widths[i] - row.get(i).length());
        line.append(i == 0 ? row.get(i) + padding : "  " + padding + row.get(i));
      }
      print(line.toString().stripTrailing());
    }
  }

  @Override
  public synchronized void progress(History.Row latest, String awaiting) {
    if (PythonHost.present()) {
      tell(Map.of("rounds", latest.rounds(), "progress", describe(latest, awaiting)));
    } else if (live) {
      err.print(ERASE + NO_WRAP + describe(latest, awaiting) + WRAP);
      err.flush();
      lineShown = true;
    } else if (System.nanoTime() - plainDueNanos >= 0) {
      String line = describe(latest, awaiting);
      if (!line.equals(lastPlain)) {
        log(line);
      }
      lastPlain = line;
      plainDueNanos = System.nanoTime() + PLAIN_GAP_NANOS;
    }
  }

  /** Sends a message to the {@link PythonHost}. */
  synchronized void tell(Map<String, ?> message) {
    err.println(PythonHost.line(message));
    err.flush();
  }

  /** An observer that shows progress and drops log lines. */
  Observer progressOnly() {
    return new Observer() {
      @Override
      public void progress(History.Row latest, String awaiting) {
        Terminal.this.progress(latest, awaiting);
      }
    };
  }

  private static String describe(History.Row row, String awaiting) {
    if (row.rounds() == 0) {
      return awaiting.isEmpty() ? "waiting for the first round" : awaiting;
    }
    StringBuilder line = new StringBuilder("round " + row.rounds());
    if (Double.isFinite(row.relativeResidual())) {
      line.append("  residual ").append(Text.number(row.relativeResidual(), 3));
    }
    for (Map.Entry<String, Double> score : row.validation().entrySet()) {
      line.append("  " + score.getKey().replace('_', ' ') + " " + Text.number(score.getValue(), 4));
    }
    if (row.validation().isEmpty() && Double.isFinite(row.objective())) {
      line.append("  objective ").append(Text.number(row.objective(), 8));
    }
    line.append("  up ").append(Text.bytes((double) row.bytesUp()));
    line.append("  down ").append(Text.bytes((double) row.bytesDown()));
    return awaiting.isEmpty() ? line.toString() : line + "  " + awaiting;
  }

  private void erase() {
    if (lineShown) {
      err.print(ERASE);
      err.flush();
      lineShown = false;
    }
  }

  synchronized void close() {
    erase();
    out.flush();
    err.flush();
  }

  /**
   * Asks a question, and reads the answer from standard input. Anything but yes, or no answer, is
   * no.
   */
  boolean confirm(String question) throws IOException {
    err.print(question + " [yes/no] ");
    err.flush();
    String answer = new BufferedReader(new InputStreamReader(System.in, UTF_8)).readLine();
    return answer != null && answer.strip().matches("(?i)y|yes");
  }
}
