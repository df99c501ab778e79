package dev.skiff.internal.table;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.data.Amount;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.Notation;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.TargetColumn;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One column's cells, each a number, a word or missing. What they mean is left to the job. A reader
 * fills it on one thread, and after that any thread may read it.
 */
public final class Column {
  private static final char[] NO_WORDS = {};

  /** Chunks of 1,024 rows are those of an ordinary table. */
  private static final int NO_LABEL_CHUNK_BITS = 10;

  private record PackedChunk(NumberChunk numbers, RunningMoments moments, char[] codes) {}

  private final String name;
  private final String key;
  private final int chunkBits;
  private final CellStore store;
  private final List<NumberChunk> numbers = new ArrayList<>();
  private final List<RunningMoments> chunkMoments = new ArrayList<>();
  private final List<char[]> codes = new ArrayList<>();
  private final WordDictionary words;
  private final @Nullable CellRewriter rewriter;
  private final boolean kept;
  private final List<String> originals = new ArrayList<>();

  /** By row, the words that the dictionary had no room for; or null if they are not kept. */
  private final @Nullable Map<Integer, String> overflow;

  public final NumberParser parser;

  /** See {@link CellRules#unused}. */
  public final boolean unused;

  /** Set by the reader, once it has seen all the columns. */
  public boolean ambiguousPoint;

  /** Full chunks that come before the open one, and wait to be stored. */
  private final Deque<PackedChunk> packed = new ArrayDeque<>();

  /** Set by the builder if other columns have the same name. */
  @Nullable RepeatedName repeated;

  private int[] units = {};
  private double[] openNumbers;
  private char[] openCodes = NO_WORDS;
  private int numberCount;
  private int wordCount;
  private int rowCount;

  Column(String source, String name, int chunkBits, CellRules rules, CellStore store) {
    this.store = store;
    this.name = name;
    key = Spelling.key(name);
    this.chunkBits = chunkBits;
    words = new WordDictionary(rules::isMissing);
    parser = new NumberParser(rules.grouping);
    rewriter =
        rules.plain() ? null : new CellRewriter(rules, source + ", column " + Spelling.quote(name));
    kept = rules.kept;
    overflow = rules.keepsEveryWord ? new HashMap<>() : null;
    unused = rules.unused;
    openNumbers = new double[1 << chunkBits];
  }

  /** The column of zeros that stands in for the label of a job that has none. */
  public static Column noLabel(int rows) {
    Column column =
        new Column(
            "", TargetColumn.NO_LABEL, NO_LABEL_CHUNK_BITS, new CellRules(), new CellStore(true));
    for (int first = 0; first < rows; first += 1 << NO_LABEL_CHUNK_BITS) {
      column.closeChunk(Math.min(rows - first, 1 << NO_LABEL_CHUNK_BITS));
    }
    column.numberCount = rows;
    column.finish();
    return column;
  }

  /** Sets a cell of the open chunk from trimmed text. */
  public void set(int rowInChunk, char[] chars, int from, int to, int line) {
    if (rewriter == null) {
      store(rowInChunk, chars, from, to, line);
      return;
    }
    String cell = new String(chars, from, to - from);
    if (kept) {
      // A blank row is overwritten by the next.
      originals.subList(row(rowInChunk), originals.size()).clear();
      originals.add(cell);
    }
    String text = rewriter.rewrite(cell, line);
    store(rowInChunk, text.toCharArray(), 0, text.length(), line);
  }

  private int row(int rowInChunk) {
    return ((numbers.size() + packed.size()) << chunkBits) + rowInChunk;
  }

  /** Sets a cell of the open chunk from a trimmed string. */
  public void set(int rowInChunk, String text, int line) {
    set(rowInChunk, text.toCharArray(), 0, text.length(), line);
  }

  /**
   * Sets a cell that has no number to a word that an earlier cell was set to, and that has this
   * code.
   */
  void setWord(int rowInChunk, char code) {
    if (openCodes.length == 0) {
      openCodes = new char[openNumbers.length];
    }
    openCodes[rowInChunk] = code;
    wordCount++;
  }

  /** The code of the word in a cell of the open chunk. */
  char openCode(int rowInChunk) {
    return openCodes.length == 0 ? WordDictionary.NONE : openCodes[rowInChunk];
  }

  /** Sets a cell from a source that has types; NaN is missing. */
  public void set(int rowInChunk, double value, int line) {
    if (rewriter == null && !(Math.abs(value) > DataLimits.MAGNITUDE)) {
      store(rowInChunk, value + 0.0);
      return;
    }
    String text =
        Double.isNaN(value)
            ? ""
            : Double.isInfinite(value) ? Double.toString(value) : Spelling.spell(value);
    set(rowInChunk, text, line);
    parser.forgetMarks();
  }

  /** Sets consecutive cells from a source that has types, to numbers within the limit or NaN. */
  public void set(int firstRow, double[] values, int count, int firstLine) {
    if (rewriter != null) {
      for (int i = 0; i < count; i++) {
        set(firstRow + i, values[i], firstLine + i);
      }
      return;
    }
    System.arraycopy(values, 0, openNumbers, firstRow, count);
    int missing = 0;
    for (int i = 0; i < count; i++) {
      missing += Double.isNaN(values[i]) ? 1 : 0;
    }
    numberCount += count - missing;
  }

  private void store(int rowInChunk, char[] chars, int from, int to, int line) {
    double value = parser.parse(chars, from, to, line);
    store(rowInChunk, value);
    char code =
        from == to || !Double.isNaN(value) ? WordDictionary.NONE : words.code(chars, from, to);
    if (code != WordDictionary.NONE) {
      setWord(rowInChunk, code);
    }
    if (code == WordDictionary.OVERFLOW && overflow != null) {
      overflow.put(row(rowInChunk), Spelling.tidy(new String(chars, from, to - from)));
    }
  }

  private void store(int rowInChunk, double value) {
    openNumbers[rowInChunk] = value;
    numberCount += Double.isNaN(value) ? 0 : 1;
  }

  /**
   * Does the work of {@link #closeChunk(int)} that needs no other column, so any thread may. The
   * next chunk is open from then on.
   */
  public void packChunk(int rows) {
    units = units.length < rows ? new int[rows] : units;
    packed.add(
        new PackedChunk(
            NumberChunk.of(openNumbers, rows, units),
            RunningMoments.of(openNumbers, rows),
            openCodes));
    openCodes = NO_WORDS;
  }

  /** Stores the oldest packed chunk, or else the open one. */
  void closeChunk(int rows) {
    if (packed.isEmpty()) {
      packChunk(rows);
    }
    add(packed.remove());
  }

  /** Closes the open chunk with numbers that were read elsewhere, and the words set here. */
  public void closeChunk(NumberChunk chunk, RunningMoments moments) {
    numberCount += moments.count();
    add(new PackedChunk(chunk, moments, openCodes));
    openCodes = NO_WORDS;
  }

  private void add(PackedChunk chunk) {
    rowCount = (numbers.size() << chunkBits) + chunk.numbers.length;
    store.add(chunk.numbers, rowCount);
    numbers.add(chunk.numbers);
    chunkMoments.add(chunk.moments);
    codes.add(chunk.codes);
  }

  /** The keys of the words such as NA that are levels here. */
  Set<String> missingWordLevels() {
    return words.all().stream()
        .filter(word -> wordCount > 0 && word.isLevel() && Spelling.isMissing(word.key()))
        .map(WordDictionary.Word::key)
        .collect(Collectors.toSet());
  }

  /** Makes the words missing, if it has numbers and all its words are such as NA. */
  void dropMissingWordsAmongNumbers() {
    if (numberCount > 0
        && !words.overflowed()
        && words.all().stream().allMatch(word -> Spelling.isMissing(word.key()))) {
      Collections.fill(codes, NO_WORDS);
      openCodes = NO_WORDS;
      wordCount = 0;
    }
  }

  void finish() {
    openNumbers = new double[0];
    units = new int[0];
  }

  public String name() {
    return name;
  }

  /** The {@link Spelling#key key} of the name. */
  public String key() {
    return key;
  }

  /** The names of the columns that pass a test. */
  public static List<String> names(List<Column> columns, Predicate<Column> test) {
    return columns.stream().filter(test).map(Column::name).toList();
  }

  /** Returns the column, or refuses it if another has its name, since either could be meant. */
  public Column requireOwnName() {
    if (repeated != null) {
      throw repeated.refusal();
    }
    return this;
  }

  public int numberCount() {
    return numberCount;
  }

  public int wordCount() {
    return wordCount;
  }

  /** Whether some cell is missing. */
  public boolean hasBlanks() {
    return numberCount + wordCount < rowCount;
  }

  /** How many cells had a value until the site's {@code --missing} took it. */
  public int declaredMissing() {
    return rewriter == null ? 0 : rewriter.blanked;
  }

  public WordDictionary words() {
    return words;
  }

  public Notation notation() {
    return new Notation(rewriter == null ? "" : rewriter.unit, ambiguousPoint);
  }

  /**
   * Whether numbers that an {@link Expectation} takes as levels are written in ways that it merges.
   */
  public boolean mergesSpellings() {
    return rewriter != null && rewriter.mergesSpellings;
  }

  /**
   * Whether one of the numbers is written with a comma, which could be decimal or could group
   * thousands.
   */
  public boolean hasCommas() {
    return parser.comma.decimal > 0 || parser.comma.ambiguous > 0;
  }

  boolean keepsOriginals() {
    return kept;
  }

  /** The cell's text as the file has it, if the {@link Expectation} kept it. */
  public String original(int row) {
    return originals.get(row);
  }

  /** Whether the column has words, and all are numbers with a percent or currency sign. */
  boolean holdsAmountsAsWords() {
    return wordCount > 0
        && !words.all().isEmpty()
        && words.all().stream()
            .allMatch(
                word -> {
                  Amount amount = Amount.parse(word.spelling());
                  return amount == null
                      ? Spelling.isMissing(word.key())
                      : NumberParser.isNumber(amount.number());
                });
  }

  /** The cell's number, or NaN. */
  public double number(int row) {
    return numbers.get(row >> chunkBits).get(row & ((1 << chunkBits) - 1));
  }

  /** The code of the cell's word, or {@link WordDictionary#NONE}. */
  public char code(int row) {
    char[] chunk = codes.get(row >> chunkBits);
    return chunk.length == 0 ? WordDictionary.NONE : chunk[row & ((1 << chunkBits) - 1)];
  }

  public boolean isMissing(int row) {
    return code(row) == WordDictionary.NONE && Double.isNaN(number(row));
  }

  /** The cell as a message shows it. */
  public String text(int row) {
    char code = code(row);
    if (code == WordDictionary.NONE) {
      return isMissing(row) ? "" : Spelling.spell(number(row));
    }
    if (code == WordDictionary.OVERFLOW) {
      return overflow == null ? "..." : requireNonNull(overflow.get(row));
    }
    return words.all().get(code - 1).spelling();
  }

  /** The first row with a word, of which there must be one. */
  public int firstWord() {
    return firstRow(row -> code(row) != WordDictionary.NONE);
  }

  /** The first row with a number, of which there must be one. */
  public int firstNumber() {
    return firstRow(row -> !Double.isNaN(number(row)));
  }

  private static int firstRow(IntPredicate test) {
    return IntStream.iterate(0, row -> row + 1).filter(test).findFirst().orElseThrow();
  }

  /** Copies the numbers of rows[from] to rows[to - 1], which ascend, to out[at] onwards. */
  public void gather(int[] rows, int from, int to, double[] out, int at) {
    for (int start = from, end; start < to; start = end) {
      int chunk = rows[start] >> chunkBits;
      end = endOfChunk(rows, start, to);
      numbers.get(chunk).gather(rows, start, end, chunk << chunkBits, out, at + start - from);
    }
  }

  /** The first index up to {@code to} whose row is in a later chunk than that of rows[start]. */
  private int endOfChunk(int[] rows, int start, int to) {
    int limit = ((rows[start] >> chunkBits) + 1) << chunkBits;
    int end = Math.min(to, start + limit - rows[start]);
    if (rows[end - 1] >= limit) {
      end = start + 1;
      while (rows[end] < limit) {
        end++;
      }
    }
    return end;
  }

  /** The mean of all the numbers. */
  public double mean() {
    return chunkMoments.stream()
        .map(chunk -> chunk.from(0))
        .reduce(Moments.NONE, Moments::merge)
        .mean();
  }

  /** The moments of the numbers in these rows, which must be in ascending order. */
  public Moments moments(int[] rows) {
    double[] block = new double[Math.min(rows.length, 1 << chunkBits)];
    Moments total = Moments.NONE;
    double origin = Double.NaN;
    for (int start = 0, end; start < rows.length; start = end) {
      int chunk = rows[start] >> chunkBits;
      end = endOfChunk(rows, start, rows.length);
      RunningMoments moments = chunkMoments.get(chunk);
      if (end - start < numbers.get(chunk).length) {
        gather(rows, start, end, block, 0);
        moments = RunningMoments.of(block, end - start);
      }
      origin = Double.isNaN(origin) ? moments.pivot() : origin;
      total = total.merge(moments.from(origin));
    }
    return total.count() == 0
        ? Moments.NONE
        : new Moments(total.count(), origin + total.mean(), total.squares());
  }
}
