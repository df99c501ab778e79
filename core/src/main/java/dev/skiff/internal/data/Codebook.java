package dev.skiff.internal.data;

import static dev.skiff.internal.BadInputException.check;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The public description of a table, from which a private job takes its names, ranges and levels.
 */
public record Codebook(List<CodebookEntry> entries) implements FileContent {
  /** The header of a codebook's file. */
  public static final List<String> HEADER = List.of("column", "low", "high", "levels");

  // As a flag's value, each field is one word that begins with one of these signs.
  private static final String COLUMN = "@";
  private static final String LOW = "[";
  private static final String HIGH = "]";
  private static final String LEVEL = "|";

  public Codebook {
    check(!entries.isEmpty(), "the codebook lists no column");
    Set<String> keys = new HashSet<>();
    for (CodebookEntry entry : entries) {
      check(
          keys.add(Spelling.key(entry.column())),
          "the codebook lists the column " + Spelling.quote(entry.column()) + " twice");
    }
    check(
        entries.stream().mapToLong(entry -> 3 + entry.levels().size()).sum() <= DataLimits.COLUMNS,
        "the codebook is past the limit of " + DataLimits.COLUMNS + " names, ends and levels");
  }

  /** The codebook whose {@link #words} these are. */
  public static Codebook ofWords(List<String> words) {
    List<CodebookEntry> entries = new ArrayList<>();
    for (int from = 0, to; from < words.size(); from = to) {
      check(words.get(from).startsWith(COLUMN), "the codebook cannot be read");
      to = from + 1;
      while (to < words.size() && !words.get(to).startsWith(COLUMN)) {
        to++;
      }
      List<String> own = words.subList(from, to);
      entries.add(
          new CodebookEntry(
              own.get(0).substring(1),
              after(LOW, own).mapToDouble(Spelling::number).findFirst().orElse(Double.NaN),
              after(HIGH, own).mapToDouble(Spelling::number).findFirst().orElse(Double.NaN),
              after(LEVEL, own).toList()));
    }
    return new Codebook(List.copyOf(entries));
  }

  private static Stream<String> after(String sign, List<String> words) {
    return words.stream().filter(word -> word.startsWith(sign)).map(word -> word.substring(1));
  }

  /** The form in which it travels among a job's flags. */
  @Override
  public List<String> words() {
    List<String> words = new ArrayList<>();
    for (CodebookEntry entry : entries) {
      words.add(COLUMN + entry.column());
      if (entry.hasRange()) {
        words.add(LOW + Spelling.spell(entry.low()));
        words.add(HIGH + Spelling.spell(entry.high()));
      }
      entry.levels().forEach(level -> words.add(LEVEL + level));
    }
    return words;
  }

  /** The cells of its file, with the header first. A bar within a level follows a backslash. */
  public List<List<String>> rows() {
    List<List<String>> rows = new ArrayList<>(List.of(HEADER));
    for (CodebookEntry entry : entries) {
      rows.add(
          List.of(
              entry.column(),
              entry.hasRange() ? Spelling.spell(entry.low()) : "",
              entry.hasRange() ? Spelling.spell(entry.high()) : "",
              entry.levels().stream()
                  .map(level -> level.replace("\\", "\\\\").replace("|", "\\|"))
                  .collect(Collectors.joining("|"))));
    }
    return rows;
  }

  /** The levels in a cell that {@link #rows} has written, or a person. */
  public static List<String> levelsIn(String cell) {
    List<String> levels = new ArrayList<>();
    StringBuilder level = new StringBuilder();
    for (int i = 0; i < cell.length(); i++) {
      if (cell.charAt(i) == '|') {
        levels.add(Spelling.tidy(level.toString()));
        level.setLength(0);
      } else {
        i += cell.startsWith("\\|", i) || cell.startsWith("\\\\", i) ? 1 : 0;
        level.append(cell.charAt(i));
      }
    }
    if (!cell.isBlank()) {
      levels.add(Spelling.tidy(level.toString()));
    }
    return levels;
  }

  public List<String> columns() {
    return entries.stream().map(CodebookEntry::column).toList();
  }

  public Optional<CodebookEntry> find(String column) {
    String key = Spelling.key(column);
    return entries.stream().filter(entry -> Spelling.key(entry.column()).equals(key)).findFirst();
  }
}
