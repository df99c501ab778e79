package dev.skiff.internal.read.workbook;

import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.table.TableBuilder;
import java.math.BigDecimal;
import java.math.MathContext;
import java.time.Duration;
import java.time.LocalDate;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import org.dhatim.fastexcel.reader.Cell;
import org.dhatim.fastexcel.reader.CellType;
import org.jspecify.annotations.Nullable;

/**
 * Turns a worksheet's cells into numbers and text. Dates and percentages show only in the format.
 */
final class WorkbookCells {
  private enum NumberStyle {
    PLAIN,
    PERCENT,
    LEADING_ZEROS,
    DURATION,
    TIME,
    DATE
  }

  /** What a format shows literally or sets apart: quoted text, escaped characters and colours. */
  private static final Pattern LITERALS =
      Pattern.compile("\"[^\"]*\"|[\\\\_*].|\\[[^]]*]|(?i)general");

  /** Excel keeps 15 digits, and the rest of a stored number is noise from binary arithmetic. */
  private static final MathContext SHOWN_DIGITS = new MathContext(15);

  /** A format such as [h]:mm, which counts on past a day. */
  private static final Pattern ELAPSED = Pattern.compile("(?i).*\\[(h+|m+|s+)].*");

  /**
   * A cell that shows only a time of day holds a date too, if it counts more days than a year has.
   */
  private static final int MOST_DAYS_OF_A_TIME = 366;

  /** Excel counts a 29 February 1900, which never was, as this day. */
  private static final int FALSE_LEAP_DAY = 60;

  private final Map<Integer, NumberStyle> styles = new HashMap<>();
  private final boolean countsFrom1904;

  /** A workbook counts its days from 1900 or, as old Macs did, from 1904. */
  WorkbookCells(boolean countsFrom1904) {
    this.countsFrom1904 = countsFrom1904;
  }

  static boolean isBlank(@Nullable Cell cell) {
    return cell == null
        || (!lacksResult(cell)
            && (cell.getRawValue() == null || cell.getRawValue().isBlank())
            && cell.getText().isBlank());
  }

  /**
   * A formula whose result is empty text has the text, but one that was never computed has nothing.
   */
  static boolean lacksResult(@Nullable Cell cell) {
    return cell != null
        && cell.getFormula() != null
        && cell.getValue() == null
        && cell.getType() != CellType.ERROR
        && !"".equals(cell.getRawValue());
  }

  void copy(@Nullable Cell cell, TableBuilder table, int column, int line) {
    if (cell != null
        && cell.getValue() instanceof BigDecimal number
        && style(cell) == NumberStyle.PLAIN) {
      table.set(column, number.doubleValue(), line);
    } else {
      table.set(column, text(cell), line);
    }
  }

  String text(@Nullable Cell cell) {
    if (cell == null) {
      return "";
    }
    if (!(cell.getValue() instanceof BigDecimal number)) {
      return cell.getType() == CellType.ERROR ? String.valueOf(cell.getRawValue()) : cell.getText();
    }
    return switch (style(cell)) {
      case PLAIN -> Spelling.spell(number.doubleValue());
      // Four decimals or more cannot be taken for grouped thousands.
      case PERCENT -> padded(number.movePointRight(2).round(SHOWN_DIGITS)) + "%";
      case LEADING_ZEROS -> withLeadingZeros(number, cell.getDataFormatString());
      case DURATION -> Spelling.clock(span(number));
      case TIME ->
          number.doubleValue() > MOST_DAYS_OF_A_TIME ? date(number) : Spelling.clock(span(number));
      case DATE -> date(number);
    };
  }

  private static Duration span(BigDecimal days) {
    return Duration.ofSeconds(Math.round(days.doubleValue() * Duration.ofDays(1).toSeconds()));
  }

  private String date(BigDecimal days) {
    boolean beforeLeapDay = days.doubleValue() >= 1 && days.doubleValue() < FALSE_LEAP_DAY;
    LocalDate dayZero =
        countsFrom1904 ? LocalDate.of(1904, 1, 1) : LocalDate.of(1899, 12, beforeLeapDay ? 31 : 30);
    return dayZero.atStartOfDay().plus(span(days)).toString();
  }

  /** The format is zeros, with or without a point. No digit of the number is lost. */
  private static String withLeadingZeros(BigDecimal number, String format) {
    int whole = (format + ".").indexOf('.');
    BigDecimal size = new BigDecimal(padded(number.abs().round(SHOWN_DIGITS)));
    int decimals = Math.max(size.scale(), format.length() - whole - 1);
    String digits = size.setScale(decimals == 3 ? 4 : decimals).toPlainString();
    return (number.signum() < 0 ? "-" : "")
        + "0".repeat(Math.max(0, whole - (digits + ".").indexOf('.')))
        + digits;
  }

  private static String padded(BigDecimal number) {
    BigDecimal shortest = number.stripTrailingZeros();
    return (shortest.scale() == 3 ? shortest.setScale(4) : shortest).toPlainString();
  }

  private NumberStyle style(Cell cell) {
    return cell.getDataFormatId() == null
        ? NumberStyle.PLAIN
        : styles.computeIfAbsent(
            cell.getDataFormatId(),
            id -> style(id, Objects.requireNonNullElse(cell.getDataFormatString(), "")));
  }

  /** The ranges are those of the built-in formats for dates and times, in ECMA-376. */
  private static NumberStyle style(int id, String format) {
    String bare = LITERALS.matcher(format).replaceAll("");
    if (format.matches("00+(\\.0+)?")) {
      return NumberStyle.LEADING_ZEROS;
    }
    if (ELAPSED.matcher(format).matches() && bare.matches("(?i).*[:ms].*")) {
      return NumberStyle.DURATION;
    }
    if ((id >= 18 && id <= 21)
        || (id >= 32 && id <= 33)
        || (id >= 45 && id <= 47)
        || bare.matches("(?i)[^yd]*[hs][^yd]*")) {
      return NumberStyle.TIME;
    }
    if ((id >= 14 && id <= 22)
        || (id >= 27 && id <= 36)
        || (id >= 50 && id <= 58)
        || bare.matches("(?i).*[ymdhs].*")) {
      return NumberStyle.DATE;
    }
    return id == 9 || id == 10 || bare.contains("%") ? NumberStyle.PERCENT : NumberStyle.PLAIN;
  }
}
