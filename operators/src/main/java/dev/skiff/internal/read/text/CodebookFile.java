package dev.skiff.internal.read.text;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.data.CodebookEntry;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.table.NumberParser;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;

/** Reads the CSV file of a {@link Codebook}. */
public final class CodebookFile {
  /** A comma before three digits may be decimal, or may group thousands. */
  private static final Pattern AMBIGUOUS = Pattern.compile("[+-]?\\d{1,3},\\d{3}");

  private CodebookFile() {}

  /** The codebook; a {@link BadInputException} gives the line and the cause of any fault. */
  public static Codebook read(Path path) {
    try {
      TextFile file = new TextFile(path, null);
      file.examine();
      try (BufferedReader text = new BufferedReader(file.reader())) {
        return read(path, new PlainRecords(text));
      }
    } catch (IOException e) {
      throw new BadInputException("cannot read the codebook " + path + ": " + FileErrors.why(e));
    }
  }

  private static Codebook read(Path path, PlainRecords records) throws IOException {
    String first = records.peek();
    char separator = first == null ? ',' : PlainRecords.separatorOf(first);
    List<String> header =
        first == null ? List.of() : records.next(separator).stream().map(Spelling::key).toList();
    check(
        header.containsAll(Codebook.HEADER),
        "%s: a codebook's first line must name the columns %s; skiff codebook drafts one"
            .formatted(path, String.join(",", Codebook.HEADER)));
    List<CodebookEntry> entries = new ArrayList<>();
    while (records.peek() != null) {
      List<String> cells = records.next(separator);
      try {
        check(!cells.isEmpty(), "a quote is not closed where its cell ends");
        check(
            cells.stream().skip(header.size()).allMatch(String::isBlank),
            "it has more cells than the header; separate levels by |, and quote a cell that holds a comma");
        if (!cells.stream().allMatch(String::isBlank)) {
          entries.add(entry(name -> cell(cells, header.indexOf(name))));
        }
      } catch (BadInputException e) {
        throw new BadInputException(path + ", line " + records.line + ": " + e.getMessage());
      }
    }
    try {
      return new Codebook(List.copyOf(entries));
    } catch (BadInputException e) {
      throw new BadInputException(path + ": " + e.getMessage());
    }
  }

  /** An apostrophe keeps a spreadsheet from running a cell as a formula, and is no part of it. */
  private static String cell(List<String> cells, int place) {
    return place < cells.size()
        ? Spelling.tidy(cells.get(place)).replaceFirst("^'(?=[=+@-])", "")
        : "";
  }

  private static CodebookEntry entry(UnaryOperator<String> cellOf) {
    return new CodebookEntry(
        cellOf.apply("column"),
        number(cellOf.apply("low")),
        number(cellOf.apply("high")),
        Codebook.levelsIn(cellOf.apply("levels")));
  }

  private static double number(String cell) {
    if (Spelling.isMissing(Spelling.key(cell))) {
      return Double.NaN;
    }
    double number =
        new NumberParser(NumberParser.NO_GROUPING).parse(cell.toCharArray(), 0, cell.length(), 1);
    check(
        !Double.isNaN(number) && !AMBIGUOUS.matcher(cell).matches(),
        Spelling.quote(cell) + " is not a plain number; write it as 1500 or 1.5");
    return number;
  }
}
