package dev.skiff.internal.read.text;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.table.CellRules;
import dev.skiff.internal.table.CellStore;
import dev.skiff.internal.table.NumberParser;
import dev.skiff.internal.table.SparseRows;
import dev.skiff.internal.table.SparseRowsBuilder;
import dev.skiff.internal.table.TableBuilder;
import java.io.IOException;
import java.io.Reader;
import java.util.List;
import java.util.regex.Pattern;

/** Reads lines of the form {@code [label] [qid:n] index:value ... [# comment]}. */
public final class LibsvmReader {

  private static final Pattern ROW_START =
      Pattern.compile("\\s*+(?:[^\\s:;\"]++\\s++)?(?:qid|-?\\d++):[^\\s:,;]*+(?:\\s|#|$)");
  private static final Pattern BARE_CELL = Pattern.compile("\\s[^\\s:]++(?:\\s|$)");

  private final TextFile file;
  private final LineReader lines;
  private final TableBuilder labels;
  private final NumberParser parser = new NumberParser(NumberParser.NO_GROUPING);
  private final SparseRowsBuilder rows = new SparseRowsBuilder();
  private boolean zeroBased;
  private int highest;

  private LibsvmReader(TextFile file, Reader reader) {
    this.file = file;
    lines = new LineReader(file.name(), reader);
    labels = new TableBuilder(file.name(), List.of(""), List.of(new CellRules()), new CellStore());
  }

  /** Whether these first lines are mostly LIBSVM. A line of nothing but pairs counts double. */
  public static boolean recognises(List<String> lines) {
    int rows = 0;
    int others = 0;
    for (String whole : lines) {
      int comment = whole.indexOf('#');
      String line = (comment < 0 ? whole : whole.substring(0, comment)).strip();
      boolean pairs = line.contains(":") && ROW_START.matcher(line).lookingAt();
      if (pairs && !BARE_CELL.matcher(line).find()) {
        rows += 2;
      } else if (pairs && line.indexOf(':') < line.lastIndexOf(':')) {
        rows++;
      } else if (!line.isEmpty() && Double.isNaN(Spelling.number(line))) {
        others++;
      }
    }
    return others == 0 || rows > others;
  }

  static SparseRows read(TextFile file) throws IOException {
    try (Reader reader = file.reader()) {
      return new LibsvmReader(file, reader).readAll();
    }
  }

  private SparseRows readAll() throws IOException {
    while (lines.advance()) {
      readLine();
    }
    return rows.build(
        labels.build(RowFormat.LIBSVM, file.fingerprint(), 0, file.notes()), zeroBased, highest);
  }

  private void readLine() {
    char[] chars = lines.chars;
    int end = lines.end;
    int tokens = 0;
    for (int at = lines.start; at < end && chars[at] != '#'; ) {
      if (chars[at] <= ' ') {
        at++;
        continue;
      }
      int from = at;
      int colon = -1;
      boolean comma = false;
      for (char c; at < end && (c = chars[at]) > ' ' && c != '#'; at++) {
        colon = c == ':' && colon < 0 ? at : colon;
        comma |= c == ',';
      }
      if (comma) {
        throw fault(from, at, "has a comma; use one label a line, and decimal points");
      }
      if (tokens++ == 0) {
        labels.set(0, chars, from, colon < 0 ? at : from, lines.number);
        if (colon < 0) {
          continue;
        }
      }
      readEntry(from, colon, at);
    }
    if (tokens > 0) {
      endRow();
    }
  }

  private void readEntry(int from, int colon, int to) {
    char[] chars = lines.chars;
    if (colon == from + 3
        && chars[from] == 'q'
        && chars[from + 1] == 'i'
        && chars[from + 2] == 'd') {
      return;
    }
    if (colon <= from) {
      throw fault(from, to, "is not of the form index:value; correct it");
    }
    int index = 0;
    for (int i = from; i < colon; i++) {
      if (chars[i] < '0' || chars[i] > '9') {
        throw fault(from, to, "has an index that is not a whole number from 0; correct it");
      }
      index = 10 * index + (chars[i] - '0');
      if (index > DataLimits.INDEX) {
        throw fault(
            from,
            to,
            "has an index past the limit of " + DataLimits.INDEX + "; renumber the features");
      }
    }
    double value = parser.parse(chars, colon + 1, to, lines.number);
    if (Double.isNaN(value)) {
      throw fault(from, to, "has a value that is not a number of size up to 1e100; correct it");
    }
    zeroBased |= index == 0;
    highest = Math.max(highest, index);
    rows.add(index, value);
  }

  private void endRow() {
    int repeated = rows.endRow();
    if (repeated >= 0) {
      throw new BadInputException(
          location() + "index " + repeated + " occurs twice; keep one",
          location() + "an index occurs twice; keep one");
    }
    labels.keepRow(lines.number);
  }

  private BadInputException fault(int from, int to, String complaint) {
    String token = new String(lines.chars, from, Math.min(to - from, 100));
    return new BadInputException(
        location() + Spelling.quote(token) + " " + complaint, location() + "an entry " + complaint);
  }

  private String location() {
    return file.name() + ", line " + lines.number + ": ";
  }
}
