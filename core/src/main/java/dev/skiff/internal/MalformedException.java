package dev.skiff.internal;

import dev.skiff.SkiffException;

/** Bytes from a peer or from disk do not follow their format. */
public final class MalformedException extends SkiffException {
  private static final long serialVersionUID = 1L;

  public MalformedException(String message) {
    super(message);
  }

  /** Throws a {@code MalformedException} with this message unless the condition holds. */
  public static void require(boolean holds, String fault) {
    if (!holds) {
      throw new MalformedException(fault);
    }
  }
}
