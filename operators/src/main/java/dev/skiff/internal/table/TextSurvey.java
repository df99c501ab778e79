package dev.skiff.internal.table;

import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import java.io.Serializable;
import java.util.BitSet;
import java.util.List;

/**
 * Finds the text columns that hold only numbers, in rows that lie in many partitions. A word such
 * as NA is missing in those and is a level in others, and one partition cannot tell which it has.
 */
public final class TextSurvey {
  /** The places of the columns in which some rows have a number, and a word unlike NA. */
  public record Findings(BitSet numbers, BitSet words) implements Serializable {
    /** Adds the findings of other rows to these, and returns them. */
    public Findings merge(Findings other) {
      numbers.or(other.numbers);
      words.or(other.words);
      return this;
    }

    public boolean holdsOnlyNumbers(int column) {
      return numbers.get(column) && !words.get(column);
    }
  }

  private final TableReading reading;
  private final Findings findings = new Findings(new BitSet(), new BitSet());

  /**
   * A survey of a table with these columns. It refuses options that name a column which it lacks.
   */
  public TextSurvey(String source, List<String> names, ReadOptions options) {
    reading =
        new TableReading(
            source, new TableHeader(RowFormat.TABLE, names, 0, false), options, Expectation.NONE);
  }

  /** Takes note of one cell. */
  public void add(int column, String text) {
    if (findings.words.get(column)) {
      return;
    }
    String cell = text.strip();
    double number = NumberParser.valueOf(cell);
    String replacement = reading.rules(column).replacement(cell, number);
    if (replacement == null ? !Double.isNaN(number) : NumberParser.isNumber(replacement)) {
      findings.numbers.set(column);
    } else if (!Spelling.isMissing(Spelling.key(replacement == null ? cell : replacement))) {
      findings.words.set(column);
    }
  }

  public Findings findings() {
    return findings;
  }
}
