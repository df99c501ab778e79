package dev.skiff.internal.table;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.Spelling;
import java.io.Serializable;

/**
 * One cell, for messages about it.
 *
 * @param source the file, as messages call it
 * @param column the column's name, which is empty for a LIBSVM label
 * @param first whether it is in the first row
 */
public record Cell(String source, int line, String column, String text, boolean first)
    implements Serializable {
  /** An error in it. The complaint is the rest of a sentence that begins with its value. */
  public BadInputException fault(String complaint) {
    String place =
        "%s, line %d, %s: "
            .formatted(
                source, line, column.isEmpty() ? "label" : "column " + Spelling.quote(column));
    return new BadInputException(
        place + Spelling.quote(text) + " " + complaint, place + "the value " + complaint);
  }

  /**
   * An error whose remedies go on with the flag that makes this value missing in this column alone.
   *
   * @param rest what the message says after that
   */
  public BadInputException faultOrMissing(String complaint, String rest) {
    return new BadInputException(
        String.valueOf(fault(complaint + blanking(text) + rest).getMessage()),
        fault(complaint + blanking("VALUE") + rest).shareable());
  }

  private String blanking(String value) {
    return column.isEmpty()
        ? ""
        : ", or have the site make it missing with --recode "
            + Text.shellWord(column + ":" + value + "=");
  }
}
