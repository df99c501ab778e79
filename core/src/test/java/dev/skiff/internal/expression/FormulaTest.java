package dev.skiff.internal.expression;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.skiff.internal.BadInputException;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The expected terms are those of R's {@code terms}. {@code .ci/formulas.R} compares whole fits
 * with R.
 */
class FormulaTest {
  private static String terms(String right) {
    return new Formula("y ~ " + right, false)
        .expand(List.of("a", "y", "b")).terms.stream()
            .map(term -> term.stream().map(Variable::name).collect(Collectors.joining(":")))
            .collect(Collectors.joining(" "));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
      a * b + c; a b c a:b
      b:a + a; a b:a
      (a + b + c)^2 - a:c; a b c a:b b:c
      a * b * c - a:b:c; a b c a:b a:c b:c
      (a + b)/c; a b a:b:c
      a:a + a; a
      . - a; b
      .^2; a b a:b
      I(a/10)  +log( b ); I(a/10) log(b)
      """)
  void theRightSideExpandsAsInR(String right, String expected) {
    assertThat(terms(right)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({"a, true", "a - 1, false", "0 + a, false", "-1 + a + 1, true", "a - 0, true"})
  void theLastWordOnTheInterceptHolds(String right, boolean kept) {
    assertThat(new Formula("y ~ " + right, false).keepsIntercept()).isEqualTo(kept);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      textBlock =
          """
      y ~ a + a^2; character 11; I(x^2)
      y ~ a + (a | site); character 12; only random effect
      y ~ a:offset(b); character 14; a term of its own
      y ~ y + a; character 1; one of the terms
      y ~ ns(a, df = 0); character 5; whole number
      y ~ ns(a, knots = 9, Boundary.knots = c(1, 5)); character 5; between its Boundary.knots
      Surv(a, b, c) ~ x; character 1; no delayed entry
      y ~ lgo(a); character 5; the nearest is log
      y ~ splines::ns(a, 3); character 5; drop splines::
      y ~ poly(a, 2); character 5; choose from factor, I, ns, offset, strata, abs,
      y ~ a +; its end; a value is expected
      """)
  void anErrorHasItsPlaceAndCause(String text, String place, String cause) {
    assertThatThrownBy(() -> new Formula(text, false))
        .hasMessageContaining("at " + place)
        .hasMessageContaining(cause);
  }

  @ParameterizedTest
  @CsvSource({
    ".^2, true",
    ". * a, true",
    "a * b * c - a:b:c, true",
    ".^3, false",
    ". * . * ., false",
    ". + ./., false",
    ".^4 - .^3 + ., false"
  })
  void aPlainFormulaCrossesAtMostTwoColumnsOfAnyTable(String right, boolean plain) {
    assertThat(new Formula("y ~ " + right, false).isPlain()).isEqualTo(plain);
  }

  @Test
  void aMisspeltColumnGetsTheNearestName() {
    assertThatThrownBy(
            () -> new Formula("y ~ log(wieght)", false).requireColumns(List.of("y", "weight")))
        .hasMessageContaining("at character 9")
        .hasMessageEndingWith("the nearest name is 'weight'");
  }

  @Test
  void tooManyTermsAreRefused() {
    String columns = IntStream.range(0, 40).mapToObj(i -> "x" + i).collect(Collectors.joining("+"));
    assertThatThrownBy(() -> new Formula("y ~ (" + columns + ")^10", false))
        .hasMessageContaining("more than 20000 terms");
  }

  @Test
  void randomTextIsAFormulaOrGetsAnErrorWithItsPlace() {
    List<String> pieces =
        List.of(
            ("a b y site . 1 0 2 1e400 NA 'a' `a` ~ ( ) ) ) , = + + - * : / ^ | > c( I( ns( factor( offset( log( "
                    + "strata( Surv( cbind( df knots Boundary.knots")
                .split(" "));
    List<String> starts = List.of("", "y ~ ", "y ~ ", "y ~ ns(a, ", "Surv(t, y) ~ ", "cbind(y, ");
    Random random = new Random(1);
    int valid = 0;
    for (int i = 0; i < 100_000; i++) {
      String text =
          starts.get(i % starts.size())
              + random
                  .ints(random.nextInt(8), 0, pieces.size())
                  .mapToObj(pieces::get)
                  .collect(Collectors.joining(" "));
      try {
        assertThat(new Formula(text, random.nextBoolean()).label()).as(text).isNotEmpty();
        valid++;
      } catch (BadInputException e) {
        assertThat(e.getMessage())
            .matches("--formula '.*', at (its end|character \\d+ \\('.*'\\)): .+");
      }
    }
    assertThat(valid).isGreaterThan(1_000);
  }
}
