package dev.skiff.internal.table;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Amount;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.LevelMatcher;
import dev.skiff.internal.data.Spelling;
import java.util.HashMap;
import java.util.Map;

/** Applies a column's {@link CellRules} to the text of its cells, and gathers what they ask for. */
final class CellRewriter {
  private final CellRules rules;
  private final String place;
  private final NumberParser parser;
  private final Map<Double, String> spellings = new HashMap<>();
  private int unitLine;
  private int bareLine;

  // What the cells have shown so far.
  boolean mergesSpellings;
  String unit = "";
  int blanked;

  /** The place begins a message about the column. */
  CellRewriter(CellRules rules, String place) {
    this.rules = rules;
    this.place = place;
    parser = new NumberParser(rules.grouping);
  }

  /** The text to parse in place of a trimmed cell. */
  String rewrite(String cell, int line) {
    Amount amount = rules.amounts ? Amount.parse(cell) : null;
    String text = amount == null ? cell : amount.number();
    double number = parser.parse(text.toCharArray(), 0, text.length(), line);
    String replacement = rules.replacement(cell, number);
    if (replacement != null) {
      boolean hadValue = !Double.isNaN(number) || !rules.isMissing(Spelling.key(cell));
      blanked += hadValue && rules.isDeclaredMissing(text) ? 1 : 0;
      return rules.asWritten && NumberParser.isNumber(replacement)
          ? LevelMatcher.asWritten(replacement)
          : replacement;
    }
    if (Double.isNaN(number)) {
      return cell;
    }
    if (rules.asWritten) {
      return LevelMatcher.asWritten(cell);
    }
    if (rules.watchesSpellings && spellings.size() <= DataLimits.LEVELS) {
      // A leading zero may be all that tells a code from one at another site.
      mergesSpellings |=
          !spellings.computeIfAbsent(number, first -> cell).equals(cell)
              || (cell.length() > 1 && cell.charAt(0) == '0' && Character.isDigit(cell.charAt(1)));
    }
    if (rules.amounts && !rules.unused) {
      noteUnit(amount == null ? "" : amount.unit(), number, line);
    }
    return text;
  }

  /** A bare number among percentages may be a fraction, but among prices it is a price. */
  private void noteUnit(String written, double number, int line) {
    if (written.isEmpty()) {
      bareLine = bareLine == 0 && number != 0 ? line : bareLine;
    } else if (unit.isEmpty()) {
      unit = written;
      unitLine = line;
    } else if (!unit.equals(written)) {
      throw mixed(line);
    }
    if (bareLine > 0 && unit.equals("%")) {
      throw mixed(bareLine);
    }
  }

  private BadInputException mixed(int line) {
    return new BadInputException(
        "%s: line %d is in %s, but line %d is not; write all in one unit"
            .formatted(place, unitLine, unit, line));
  }
}
