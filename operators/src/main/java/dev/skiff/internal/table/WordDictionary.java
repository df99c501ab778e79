package dev.skiff.internal.table;

import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.Spelling;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;

/** The distinct spellings in one column. Looking up a known one allocates nothing. */
public final class WordDictionary {
  /** The code of a cell that holds a number or nothing. */
  public static final char NONE = 0;

  /** The code of a word that was not kept, because the column is past the limits. */
  public static final char OVERFLOW = Character.MAX_VALUE;

  /** Bounds the memory that a column of free text takes before it is refused or ignored. */
  private static final int MAX_CHARS = 1 << 22;

  /** One spelling. Its code is {@link #NONE} if it means a missing value. */
  public static final class Word {
    private final char[] chars;
    private final String key;
    private final String spelling;
    private final char code;
    private long count;

    private Word(char[] chars, int position, Predicate<String> isMissing) {
      this.chars = chars;
      key = Spelling.key(new String(chars));
      spelling = Double.isNaN(Spelling.number(key)) ? Spelling.tidy(new String(chars)) : key;
      code = isMissing.test(key) ? NONE : (char) position;
    }

    public String key() {
      return key;
    }

    public String spelling() {
      return spelling;
    }

    boolean isLevel() {
      return code != NONE;
    }

    public long count() {
      return count;
    }
  }

  private final Predicate<String> isMissing;
  private final List<Word> words = new ArrayList<>();
  private char[] slots = new char[8];
  private int keptChars;
  private boolean overflowed;

  /** The test says which keys mean a missing value. */
  WordDictionary(Predicate<String> isMissing) {
    this.isMissing = isMissing;
  }

  /** The spellings; the one with code c is at c - 1. */
  public List<Word> all() {
    return words;
  }

  /** Whether some word was too long, or one too many, to keep. */
  public boolean overflowed() {
    return overflowed;
  }

  /** Counts one occurrence of a spelling, and returns its code. */
  char code(char[] chars, int from, int to) {
    int slot = slot(chars, from, to);
    if (slots[slot] == 0) {
      int length = to - from;
      Word word = new Word(Arrays.copyOfRange(chars, from, to), words.size() + 1, isMissing);
      if (Math.max(length, word.key.length()) > DataLimits.TEXT
          || words.size() == OVERFLOW - 1
          || keptChars + length > MAX_CHARS) {
        overflowed |= !isMissing.test(word.key);
        return isMissing.test(word.key) ? NONE : OVERFLOW;
      }
      keptChars += length;
      words.add(word);
      slots[slot] = (char) words.size();
      if (2 * words.size() > slots.length) {
        grow();
        slot = slot(chars, from, to);
      }
    }
    Word word = words.get(slots[slot] - 1);
    word.count++;
    return word.code;
  }

  /** The slot of the open-addressed table that holds this spelling, or the free one for it. */
  private int slot(char[] chars, int from, int to) {
    int hash = 0;
    for (int i = from; i < to; i++) {
      hash = (hash + chars[i]) * 0x9E3779B1;
    }
    int slot = hash >>> Integer.numberOfLeadingZeros(slots.length - 1);
    while (slots[slot] != 0) {
      char[] held = words.get(slots[slot] - 1).chars;
      if (Arrays.equals(held, 0, held.length, chars, from, to)) {
        break;
      }
      slot = (slot + 1) & (slots.length - 1);
    }
    return slot;
  }

  private void grow() {
    slots = new char[2 * slots.length];
    for (int i = 0; i < words.size(); i++) {
      char[] chars = words.get(i).chars;
      slots[slot(chars, 0, chars.length)] = (char) (i + 1);
    }
  }
}
