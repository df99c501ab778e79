package dev.skiff.internal;

import dev.skiff.SkiffException;

/** The user's flags or files are at fault. The command line exits with status 2. */
public class BadInputException extends SkiffException {
  private static final long serialVersionUID = 1L;

  private final String shareable;

  public BadInputException(String message) {
    this(message, message);
  }

  /** For a message that quotes a site's data: {@code shareable} says the same without the quote. */
  public BadInputException(String message, String shareable) {
    super(message);
    this.shareable = shareable;
  }

  /** Throws one with this message unless the condition holds. */
  public static void check(boolean holds, String otherwise) {
    if (!holds) {
      throw new BadInputException(otherwise);
    }
  }

  /** The form of the message that may leave the site. */
  public String shareable() {
    return shareable;
  }
}
