package dev.skiff.internal.expression;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Spelling;

/**
 * The text of an expression, which errors quote.
 *
 * @param flag the flag that it was given with, as it is typed
 */
record SourceText(String flag, String text) {
  /** An error shows so many characters from its place on. */
  private static final int SHOWN = 20;

  /** An error at a place. The complaint is a clause, with any remedy. */
  BadInputException fault(int place, String complaint) {
    String where =
        place >= text.length()
            ? "at its end"
            : "at character %d (%s)"
                .formatted(
                    place + 1,
                    Spelling.quote(text.substring(place, Math.min(text.length(), place + SHOWN))));
    return new BadInputException("%s, %s: %s".formatted(this, where, complaint));
  }

  @Override
  public String toString() {
    return flag + " " + Spelling.quote(text);
  }
}
