package dev.skiff.internal.table;

import dev.skiff.internal.data.Spelling;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * How one column's cells are read, beyond the ordinary. A first reading may change some of this.
 */
public final class CellRules {
  private final Map<String, String> wordReplacements = new HashMap<>();
  private final Map<Double, String> numberReplacements = new HashMap<>();
  private final Set<String> missingCodes = new HashSet<>();

  /** The mark that groups thousands in numbers such as 1,234. */
  char grouping = NumberParser.NO_GROUPING;

  /** Whether a number with a percent or currency sign is a number. */
  boolean amounts;

  /** Whether numbers are words, so that 012 and 12 differ. */
  boolean asWritten;

  /** Whether to notice one number that is written in two ways. */
  boolean watchesSpellings;

  /** Whether the job leaves the column out, so that mixed units or marks in it are no fault. */
  boolean unused;

  /** Whether a word is kept even if the column's dictionary has no room for it. */
  boolean keepsEveryWord;

  /** Whether the cells' text is kept. */
  boolean kept;

  /** Tests the key of a word such as NA, and is true if that word is a level and not missing. */
  Predicate<String> missingWordIsLevel = key -> false;

  /** Whether words such as NA are missing after all, if the other cells are all numbers. */
  boolean mayBeNumbers;

  /** Whether the text of this key means a missing value here. */
  boolean isMissing(String key) {
    return Spelling.isMissing(key) && (key.isEmpty() || !missingWordIsLevel.test(key));
  }

  /** Takes a code of {@code --missing}. */
  void declareMissing(String code) {
    replace(code, "");
    missingCodes.add(keyOf(code));
  }

  /** Whether {@code --missing}, and not {@code --recode}, blanks a cell with this text. */
  boolean isDeclaredMissing(String text) {
    return missingCodes.contains(keyOf(text));
  }

  private static String keyOf(String text) {
    return NumberParser.isNumber(text)
        ? Spelling.spell(NumberParser.valueOf(text))
        : Spelling.key(text);
  }

  void replace(String value, String replacement) {
    missingCodes.remove(keyOf(value));
    wordReplacements.put(Spelling.key(value), replacement);
    if (NumberParser.isNumber(value)) {
      numberReplacements.put(NumberParser.valueOf(value), replacement);
    }
  }

  /** What replaces a cell with this text and this number, which is NaN for a word; or null. */
  @Nullable String replacement(String text, double number) {
    if (wordReplacements.isEmpty()) {
      return null;
    }
    return Double.isNaN(number)
        ? wordReplacements.get(Spelling.key(text))
        : numberReplacements.get(number);
  }

  /** Whether the cells need no more than parsing. */
  boolean plain() {
    return wordReplacements.isEmpty() && !amounts && !asWritten && !watchesSpellings && !kept;
  }
}
