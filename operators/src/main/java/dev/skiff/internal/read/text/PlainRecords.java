package dev.skiff.internal.read.text;

import java.io.BufferedReader;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The records of a text file, one to a line, so that a broken line spoils no other. A CSV library
 * cannot do that: after a quote that is left open, it takes the later lines for one cell.
 */
final class PlainRecords {
  /** In order of preference, since a name may hold a comma. */
  private static final List<Character> SEPARATORS = List.of('\t', ';', '|', ',');

  private final BufferedReader text;

  private @Nullable String ahead;

  /** The number of the last line that was read. */
  int line;

  PlainRecords(BufferedReader text) {
    this.text = text;
  }

  /** The separator that cuts a line into the most cells. A space serves only if no other does. */
  static char separatorOf(String line) {
    char best = ' ';
    int most = 1;
    for (char separator : SEPARATORS) {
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
    while (ahead == null || ahead.isBlank()) {
      ahead = text.readLine();
      if (ahead == null) {
        return null;
      }
      line++;
    }
    return ahead;
  }

  /** The cells of the line that {@link #peek} has shown, or none if its quotes are broken. */
  List<String> next(char separator) {
    List<String> cells = ahead == null ? null : split(ahead, separator);
    ahead = null;
    return cells == null ? List.of() : cells;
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
