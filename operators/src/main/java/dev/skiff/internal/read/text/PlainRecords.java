package dev.skiff.internal.read.text;

import java.io.BufferedReader;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The records of a text file, cut so that a broken line spoils no other. A CSV library cannot do
 * that: after a quote that is left open, it takes all the later lines for one cell.
 */
final class PlainRecords {
  /** In order of preference, since a name may hold a comma. */
  private static final String SEPARATORS = "\t;|,";

  /** A quoted cell may hold line ends, but a record with more is taken for a quote left open. */
  private static final int MOST_LINES = 1000;

  private final BufferedReader text;

  /** The lines that were read in search of a closing quote, and have yet to be used. */
  private final List<String> ahead = new ArrayList<>();

  private int linesUsed;

  /** The line on which the last record began. */
  int line;

  PlainRecords(BufferedReader text) {
    this.text = text;
  }

  /** The separator that cuts a line into the most cells. A space serves only if no other does. */
  static char separatorOf(String line) {
    char best = ' ';
    int most = 1;
    for (char separator : SEPARATORS.toCharArray()) {
      List<String> cells = split(line, separator);
      if (cells != null && cells.size() > most) {
        best = separator;
        most = cells.size();
      }
    }
    return most == 1 && line.strip().indexOf(' ') < 0 ? ',' : best;
  }

  /** The next line that is not blank, without using it; or null at the end. */
  @Nullable String peek() throws IOException {
    while (has(0) && ahead.get(0).isBlank()) {
      use(1);
    }
    return has(0) ? ahead.get(0) : null;
  }

  /**
   * The cells of the record that {@link #peek} has shown, or none if its quotes are broken. A
   * record goes on over several lines only if that gives it so many cells.
   */
  List<String> next(char separator, int width) throws IOException {
    line = linesUsed + 1;
    List<String> cells = split(ahead.get(0), separator);
    int lines = 1;
    if (cells == null) {
      long quotes = quotes(ahead.get(0));
      while (quotes % 2 == 1 && lines < MOST_LINES && has(lines)) {
        quotes += quotes(ahead.get(lines++));
      }
      cells = split(String.join("\n", ahead.subList(0, lines)), separator);
      if (cells == null || cells.size() != width) {
        cells = List.of();
        lines = 1;
      }
    }
    use(lines);
    return cells;
  }

  private static long quotes(String line) {
    return line.chars().filter(c -> c == '"').count();
  }

  private boolean has(int place) throws IOException {
    String more = place < ahead.size() ? null : text.readLine();
    if (more != null) {
      ahead.add(more);
    }
    return place < ahead.size();
  }

  private void use(int lines) {
    ahead.subList(0, lines).clear();
    linesUsed += lines;
  }

  /** A record's cells, or null unless every quoted cell is closed where it ends. */
  private static @Nullable List<String> split(String record, char separator) {
    String text = separator == ' ' ? record.strip().replace('\t', ' ') : record;
    List<String> cells = new ArrayList<>();
    for (int at = 0, end; at <= text.length(); at = end + 1) {
      at = afterSpaces(text, at);
      if (text.startsWith("\"", at)) {
        int close = closingQuote(text, at);
        end = separator == ' ' ? close + 1 : afterSpaces(text, close + 1);
        if (close < 0 || (end < text.length() && text.charAt(end) != separator)) {
          return null;
        }
        cells.add(text.substring(at + 1, close).replace("\"\"", "\""));
      } else {
        end = text.indexOf(separator, at);
        end = end < 0 ? text.length() : end;
        cells.add(text.substring(at, end));
      }
    }
    return cells;
  }

  private static int afterSpaces(String text, int from) {
    int at = from;
    while (at < text.length() && text.charAt(at) == ' ') {
      at++;
    }
    return at;
  }

  private static int closingQuote(String text, int opening) {
    int at = text.indexOf('"', opening + 1);
    while (at >= 0 && text.startsWith("\"", at + 1)) {
      at = text.indexOf('"', at + 2);
    }
    return at;
  }
}
