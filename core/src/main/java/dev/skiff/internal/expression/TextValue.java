package dev.skiff.internal.expression;

import dev.skiff.internal.data.Spelling;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.function.IntUnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A value that is text. It compares as Skiff's levels do, whatever its letter case and stray
 * spaces.
 */
public final class TextValue {
  private static final double SECONDS_IN_DAY = 86_400;

  /**
   * Only dates with the year first are read, because 03/04/2020 means different days in different
   * countries.
   */
  private static final Pattern DATE =
      Pattern.compile(
          "(\\d{4})[-/](\\d\\d?)[-/](\\d\\d?)(?:[ t](\\d\\d?):(\\d\\d)(?::(\\d\\d(?:\\.\\d+)?))?z?)?");

  public final String text;

  /** The column that it was read from, or an empty string. */
  public final String column;

  final String key;

  /**
   * What it counts as in arithmetic, or NaN. R reads TRUE and FALSE in a file as logical values.
   */
  final double number;

  /** Its date and time as days since 1970 began, or NaN. */
  final double days;

  public TextValue(String text, String column) {
    this.text = text;
    this.column = column;
    key = Spelling.key(text);
    number = key.equals("true") ? 1 : key.equals("false") ? 0 : Spelling.number(key);
    days = days(DATE.matcher(key));
  }

  private static double days(Matcher date) {
    if (!date.matches()) {
      return Double.NaN;
    }
    IntUnaryOperator part =
        group -> date.group(group) == null ? 0 : Integer.parseInt(date.group(group));
    try {
      LocalDateTime minute =
          LocalDateTime.of(
              part.applyAsInt(1),
              part.applyAsInt(2),
              part.applyAsInt(3),
              part.applyAsInt(4),
              part.applyAsInt(5));
      double seconds = date.group(6) == null ? 0 : Double.parseDouble(date.group(6));
      return ((double) minute.toEpochSecond(ZoneOffset.UTC) + seconds) / SECONDS_IN_DAY;
    } catch (DateTimeException e) {
      return Double.NaN;
    }
  }

  /** The whole days from another date to this one, and the fraction for any times. */
  double daysSince(TextValue other) {
    return (double) (millis() - other.millis()) / (1000 * SECONDS_IN_DAY);
  }

  LocalDateTime time() {
    return LocalDateTime.ofInstant(Instant.ofEpochMilli(millis()), ZoneOffset.UTC);
  }

  private long millis() {
    return Math.round(days * 1000 * SECONDS_IN_DAY);
  }
}
