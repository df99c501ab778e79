package dev.skiff.internal.privacy;

import dev.skiff.internal.data.Amount;
import dev.skiff.internal.data.CodebookEntry;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.LevelMatcher;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.expression.TextValue;
import dev.skiff.internal.expression.Values;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Fits one column's cells to its entry in a codebook. A number is clamped to the range, and any
 * other cell that is no level is missing.
 */
final class CodebookCells {
  /** A column has few different texts, unless it holds names or notes, which need no cache. */
  private static final int MOST_CACHED = 10_000;

  private static final Values MISSING = Values.of(Double.NaN);

  private final @Nullable CodebookEntry entry;
  private final LevelMatcher levels;
  private final Map<Object, Values> known = new HashMap<>();

  /** With no entry, a cell stays what it is. */
  CodebookCells(@Nullable CodebookEntry entry) {
    this.entry = entry;
    levels = new LevelMatcher(entry == null ? List.of() : entry.levels());
  }

  /** The value of a cell that has a text, or else a number or NaN. */
  Values of(@Nullable String text, double number) {
    if (text == null && (entry == null || entry.hasRange() || Double.isNaN(number))) {
      return ofNumber(number);
    }
    if (known.size() == MOST_CACHED) {
      known.clear();
    }
    return text == null
        ? known.computeIfAbsent(number, same -> ofText(spelled(number)))
        : known.computeIfAbsent(text, same -> ofText(text));
  }

  /** The value that an expression has given. */
  Values of(Values derived) {
    TextValue text = derived.text(0);
    return text == null
        ? of(null, derived.numbers()[0])
        : entry == null ? derived : of(text.text, 0);
  }

  private static String spelled(double number) {
    return Double.isFinite(number) ? Spelling.spell(number) : "";
  }

  private Values ofNumber(double number) {
    double value = entry == null ? number : entry.clamp(number);
    return Math.abs(value) <= DataLimits.MAGNITUDE ? Values.of(value + 0.0) : MISSING;
  }

  private Values ofText(String text) {
    String key = Spelling.key(text);
    if (entry != null && !entry.hasRange()) {
      int place = levels.placeOf(key);
      return place < 0 ? MISSING : word(entry.levels().get(place));
    }
    Amount amount = Amount.parse(text);
    double number = Spelling.number(amount == null ? key : amount.number());
    return entry != null || !Double.isNaN(number) || Spelling.isMissing(key)
        ? ofNumber(number)
        : word(text);
  }

  private static Values word(String text) {
    TextValue value = new TextValue(text, "");
    return Values.ofTexts(1, row -> value);
  }
}
