package dev.skiff.internal.table;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Spelling;
import java.util.List;
import java.util.Set;

/**
 * Decides which mark groups thousands in numbers such as 1,234, which a first reading took as
 * decimal. The site's word decides, or else a column's own numbers, or else the other columns'.
 */
public final class DecimalMarks {
  /** Prices with these signs are written with a decimal point nearly everywhere. */
  private static final Set<String> POINT_CURRENCIES = Set.of("$", "£", "¥", "₹");

  /** On a run of several sites, a bare flag would change the other sites' numbers too. */
  public static final String REMEDY =
      "give --decimal comma or --decimal point (among several sites, --decimal SITE:comma or --decimal SITE:point)";

  private final String source;
  private final char given;
  private final PointEvidence points;
  private final boolean commas;

  public DecimalMarks(String source, List<Column> columns, char given) {
    this.source = source;
    this.given = given;
    points = PointEvidence.of(columns);
    commas =
        columns.stream()
            .anyMatch(column -> column.wordCount() == 0 && column.parser.comma.decimal > 0);
  }

  /** Whether the column's points stay decimal, although nothing confirms that. */
  boolean isAmbiguous(Column column) {
    return given == NumberParser.NO_GROUPING
        && !commas
        && points.isAmbiguous(column.name())
        && !pricedWithPoints(column);
  }

  private static boolean pricedWithPoints(Column column) {
    return POINT_CURRENCIES.contains(column.notation().unit());
  }

  char grouping(Column column) {
    try {
      return requireGrouping(column);
    } catch (BadInputException e) {
      if (column.unused) {
        return NumberParser.NO_GROUPING;
      }
      throw e;
    }
  }

  private char requireGrouping(Column column) {
    NumberParser.MarkEvidence point = column.parser.point;
    NumberParser.MarkEvidence comma = column.parser.comma;
    if (column.wordCount() > 0) {
      return NumberParser.NO_GROUPING;
    }
    String name = Spelling.quote(column.name());
    if (point.decimal > 0 && comma.decimal > 0) {
      throw new BadInputException(
          "%s, column %s: line %d has a decimal point, but line %d a decimal comma; use one mark"
              .formatted(source, name, point.decimal, comma.decimal));
    }
    int against = given == ',' ? point.decimal : given == '.' ? comma.decimal : 0;
    if (against > 0) {
      throw new BadInputException(
          "%s, line %d, column %s: its decimal mark is not the one that --decimal names; correct either"
              .formatted(source, against, name));
    }
    char decimal = decimalMark(column);
    if (decimal == NumberParser.NO_GROUPING && comma.ambiguous > 0) {
      throw new BadInputException(
          "%s, line %d, column %s: the comma could be a decimal mark or could group thousands; %s"
              .formatted(
                  source,
                  comma.ambiguous,
                  name,
                  commas
                      ? "other columns have both marks, so write all numbers with one"
                      : REMEDY));
    }
    if (decimal == ',') {
      return point.ambiguous > 0 ? '.' : NumberParser.NO_GROUPING;
    }
    return comma.ambiguous > 0 ? ',' : NumberParser.NO_GROUPING;
  }

  private char decimalMark(Column column) {
    if (given != NumberParser.NO_GROUPING) {
      return given;
    }
    if (column.parser.point.decimal > 0 || column.parser.comma.decimal > 0) {
      return column.parser.point.decimal > 0 ? '.' : ',';
    }
    if (points.decimal() != commas) {
      return points.decimal() ? '.' : ',';
    }
    return pricedWithPoints(column) ? '.' : NumberParser.NO_GROUPING;
  }
}
