package dev.skiff.internal.read.sas;

import com.epam.parso.date.SasTemporalFormatter;
import dev.skiff.internal.data.Spelling;
import java.time.Duration;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.Locale;
import java.util.regex.Pattern;

/** What a numeric column's numbers mean. SAS shows that only in the column's format. */
enum SasValues {
  NUMBERS,
  DATES,
  DATES_WITH_TIMES,
  TIMES;

  private static final LocalDate DAY_ZERO = LocalDate.of(1960, 1, 1);

  // The library lists the common formats. These add the national, quarterly and older ISO ones.
  private static final Pattern MORE_TIMES = Pattern.compile("(IS|[BE])8601(TM|TX|TZ|LZ)|NLTIM.*");
  private static final Pattern MORE_DATES_WITH_TIMES =
      Pattern.compile("IS8601D[NTZ]|NLDATM.*|EURDFDT|DTYYQC");
  private static final Pattern MORE_DATES =
      Pattern.compile("IS8601DA|NLDATE.*|EURDF.*|YYQR?[CDNPS]?|QTRR|WEEK[UVW]|MINGUO|NENGO");

  /** So many seconds are 3,000 years, and so many days still have a date in Java. */
  private static final double MOST_UNITS = 1e11;

  /** Any other value stays a number, so that one cell does not make the file unreadable. */
  static boolean mayBeTime(double value) {
    return Math.abs(value) < MOST_UNITS;
  }

  static SasValues of(String format) {
    String name = format.toUpperCase(Locale.ROOT);
    if (SasTemporalFormatter.isDateTimeFormat(name)
        || MORE_DATES_WITH_TIMES.matcher(name).matches()) {
      return DATES_WITH_TIMES;
    }
    if (SasTemporalFormatter.isTimeFormat(name) || MORE_TIMES.matcher(name).matches()) {
      return TIMES;
    }
    return SasTemporalFormatter.isDateFormat(name) || MORE_DATES.matcher(name).matches()
        ? DATES
        : NUMBERS;
  }

  /** A date or time as ISO 8601 text. */
  String text(double value) {
    if (this == DATES) {
      return DAY_ZERO.plusDays((long) Math.floor(value)).toString();
    }
    Duration time = Duration.ofMillis(Math.round(value * 1000));
    if (this == DATES_WITH_TIMES) {
      return DAY_ZERO.atStartOfDay().toInstant(ZoneOffset.UTC).plus(time).toString();
    }
    return Spelling.clock(time);
  }
}
