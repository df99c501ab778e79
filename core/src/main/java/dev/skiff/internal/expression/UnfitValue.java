package dev.skiff.internal.expression;

/**
 * A value in a block of rows that an expression cannot use. Whoever knows the row's place makes the
 * user's error of it.
 */
public final class UnfitValue extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** The row within the block. */
  public final int row;

  public final String text;

  /** The column that has the value, or an empty string if the expression has worked it out. */
  public final String column;

  /** The message is the rest of a sentence that begins with the value. */
  UnfitValue(int row, TextValue value, String complaint) {
    super(complaint, null, /* enableSuppression= */ false, /* writableStackTrace= */ false);
    this.row = row;
    text = value.text;
    column = value.column;
  }

  UnfitValue in(SourceText source) {
    return new UnfitValue(
        row, new TextValue(text, column), getMessage() + ", as " + source + " needs");
  }
}
