package dev.skiff.internal.expression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.RowExpressions;
import dev.skiff.internal.data.Spelling;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The expected values are R's. {@code .ci/expressions.R} compares random expressions with R itself.
 */
class ExpressionTest {
  /** The value in a row where x is 3, m is missing, arm is "No " and day is a date. */
  private static String value(String text) {
    Map<String, Values> row =
        new HashMap<>(
            Map.of(
                "x",
                Values.of(3),
                "m",
                Values.of(Double.NaN),
                "arm",
                text("No "),
                "day",
                text("2020-03-01 18:00"),
                "a b",
                Values.of(7)));
    Values value = new Expression(new SourceText("--where", text), 0).on(row, 1);
    return value.isMissing(0)
        ? "NA"
        : value.text(0) != null ? value.text(0).text : Spelling.spell(value.numbers()[0]);
  }

  private static Values text(String text) {
    return Values.ofTexts(1, row -> new TextValue(text, "column"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '~',
      textBlock =
          """
      -x^2; -9
      2^-1; 0.5
      2^3^2; 512
      10 - x - 2; 5
      -7 %% x; 2
      -7 %/% 2; -4
      2 * 7 %% 4; 6
      !x == 2; 1
      !FALSE & FALSE; 0
      TRUE | TRUE & FALSE; 1
      m & FALSE; 0
      m | TRUE; 1
      m & TRUE; NA
      m > 1; NA
      1^m; 1
      m^0; 1
      m %in% c(1, 2); 0
      m %in% c(1, NA); 1
      x %in% 5:2; 1
      -1 %in% -1:1; 1
      arm %in% c('yes', "no"); 1
      arm != 'Yes'; 1
      x == '3'; 1
      `A B` + X; 10
      ifelse(m > 1, 1, 2); NA
      ifelse(no = m, test = x > 1, 'big'); big
      is.na(log(-1)); 1
      log(1000, base = 10); 3
      pmin(x, m); NA
      pmax(x, m, 1, na.rm = TRUE); 3
      round(2.5); 2
      round(-3.5); -4
      round(0.15, 1); 0.1
      round(0.35, 1); 0.3
      round(1250, -2); 1200
      cut(x, c(0, 3, 5)); (0,3]
      cut(x, c(0, 3, 5), right = FALSE); [3,5)
      cut(x, c(3, 5)); NA
      cut(x, c(3, 5, 9), include.lowest = TRUE); [3,5]
      cut(x, c(0, 3), right = FALSE, include.lowest = TRUE); [0,3]
      cut(x, c(-Inf, 2500)); (-Inf,2.5e+03]
      cut(x, c(1.001, 1.002, 12345)); (1.002,1.234e+04]
      cut(x, 0:2 , labels = c('a', 'b')); NA
      cut(m, c(-Inf, Inf), include.lowest = TRUE); NA
      day - '2020-02-28'; 2.75
      as.Date(day) - as.Date('2019-03-01'); 366
      day > '2020-03-01'; 1
      year(day) + month(day); 2023
      weekday(day); 7
      hour(day); 18
      """)
  void anExpressionHasTheValueThatRGives(String text, String expected) {
    assertThat(value(text)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '~',
      textBlock =
          """
      x = 3; character 3; write ==
      x<-1; character 2; write < -
      1 < x < 5; character 7; cannot be chained
      x > 1 and x < 5; character 7; write &
      (x + 1; character 1; never closed
      arm == 'no; character 8; never closed
      x +; its end; a value is expected
      day > 2023-01-01; character 7; a date needs quotes, as in "2023-01-01"
      day > 2023/01/01; character 7; a date needs quotes
      poly(x); character 1; choose from abs,
      x $ y; character 3; no meaning
      arm == “no”; character 8; straight quote
      lgo(x); character 1; the nearest is log
      system('ls'); character 1; there is no function 'system'
      log(); character 1; needs its argument x
      sqrt(x, 2); character 9; takes only (x)
      log('ten'); character 6; is not a number
      cut(x, 3); character 8; two or more
      cut(x, 0:2, labels = 'a'); character 22; one label
      arm %in% c(no); character 12; put text in quotes
      x %in% 1:1e9; character 9; 1000 members
      day > '01/02/2020'; ; is not a date
      """)
  void anErrorHasItsPlaceAndCause(String text, String place, String cause) {
    assertThatThrownBy(() -> value(text))
        .hasMessageContaining(place == null ? text : "at " + place)
        .hasMessageContaining(cause);
  }

  @Test
  void aMisspeltColumnGetsTheNearestName() {
    Preparation preparation = Preparation.of(new RowExpressions("wieght > 1", List.of("h=height")));
    assertThatThrownBy(() -> preparation.requireColumns(List.of("height", "weight")))
        .hasMessageContaining("at character 1")
        .hasMessageEndingWith("the nearest name is 'weight'");
  }

  @Test
  void textPastALimitIsRefused() {
    assertThatThrownBy(() -> value("(".repeat(400) + "1" + ")".repeat(400)))
        .hasMessageContaining("more than 50 deep");
    assertThatThrownBy(() -> value("1" + "+1".repeat(500)))
        .hasMessageContaining("longer than 1000 characters");
    assertThat(value("1" + "+1".repeat(499))).isEqualTo("500");
  }

  @Test
  void randomTextIsAnExpressionOrGetsAnErrorWithItsPlace() {
    List<String> pieces =
        List.of(
            ("x m arm 1 0 2.5 1e400 NA Inf 'a' '' '2020-01-01' `x` ` ' \\ ( ( ) ) ) , , = + - * / ^ : ! & | < == %in% %% % é \u0000 "
                    + "c( cut( ifelse( log( round( pmin( is.na( year( as.Date( right labels na.rm TRUE")
                .split(" "));
    Random random = new Random(1);
    int valid = 0;
    for (int i = 0; i < 200_000; i++) {
      String text =
          random
              .ints(random.nextInt(9), 0, pieces.size())
              .mapToObj(pieces::get)
              .collect(Collectors.joining(random.nextBoolean() ? " " : ""));
      try {
        Preparation preparation = Preparation.of(new RowExpressions(text, List.of()));
        Map<String, Values> row = new HashMap<>();
        preparation
            .sources()
            .forEach(
                name ->
                    row.put(Spelling.key(name), random.nextBoolean() ? Values.of(2) : text("a")));
        valid += preparation.apply(row, 1).length;
      } catch (BadInputException e) {
        assertThat(e.getMessage())
            .matches("--where '.*', at (its end|character \\d+ \\('.*'\\)): .+");
      } catch (UnfitValue e) {
        assertThat(e.getMessage()).endsWith(" needs");
      }
    }
    assertThat(valid).isGreaterThan(2_000);
  }
}
