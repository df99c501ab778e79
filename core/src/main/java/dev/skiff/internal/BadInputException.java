package dev.skiff.internal;

import dev.skiff.SkiffException;

/** The user's flags or files are at fault. The command line exits with status 2. */
public class BadInputException extends SkiffException {
  private static final long serialVersionUID = 1L;

  private final String shareable;

  public BadInputException(String message) {
    this(message, message);
  }

  /** A fault whose message quotes a site's data, which {@code shareable} leaves out. */
  public BadInputException(String message, String shareable) {
    super(message);
    this.shareable = shareable;
  }

  /** Throws a {@code BadInputException} with this message unless the condition holds. */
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
