package dev.skiff.internal.selection;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.table.Cell;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Decides whether a column with words in it may leave the site as a list of levels. */
final class LevelScreening {
  private static final String MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\\p{L}*";
  private static final Predicate<String> DATE =
      Pattern.compile(
              "(?:\\d{4}[-/.]\\d\\d?[-/.]\\d\\d?|\\d\\d?[-/.]\\d\\d?[-/.]\\d{2,4}"
                  + "|(?:19|20)\\d\\d-[01]\\d|\\d\\d?:\\d\\d"
                  + "|\\d\\d?[-. ]*"
                  + MONTH
                  + "[-., ]*\\d{2,4}"
                  + "|"
                  + MONTH
                  + "\\.? \\d\\d?,? \\d{4})(?:[ t:].*)?",
              Pattern.CASE_INSENSITIVE)
          .asMatchPredicate();
  private static final Predicate<String> PERSONAL =
      Pattern.compile(
              "[^@ ]+@[^@ ]+\\.\\p{L}+|[0-9a-f-]{32,}|\\+?[\\d ()-]{10,}", Pattern.CASE_INSENSITIVE)
          .asMatchPredicate();
  private static final Predicate<String> AMOUNT =
      Pattern.compile(
              "-?\\p{Sc} ?-?\\d[\\d., ]*|-?\\d[\\d., ]*[\\p{Sc}%-]|\\(\\p{Sc}?\\d[\\d., ]*\\)")
          .asMatchPredicate();
  private static final Predicate<String> MEASURE =
      Pattern.compile("-?\\d[\\d.,]* ?[\\p{L}°/]{1,6}").asMatchPredicate();
  private static final Predicate<String> SERIAL = Pattern.compile("\\d{3}").asPredicate();
  private static final Predicate<String> ID_NAME =
      Pattern.compile(
              "(?i:(?:^|[^a-z])(?:id|uuid|mrn|ssn|name|surname|patient|subject))$|[a-z]I[dD]$")
          .asPredicate();

  // The thresholds are heuristics. A few amounts or measures, such as "5mg" and "10mg", can be true
  // categories, and so can short phrases.
  private static final int MAX_AMOUNTS = 2;
  private static final int MAX_MEASURES = 12;
  private static final int MAX_LEVEL_CHARS = 80;
  private static final int MAX_UNREPEATED_LEVEL_CHARS = 40;
  private static final int MAX_UNREPEATED_PHRASES = 3;

  // The fewer rows a level has, the more it says about one of them, so fewer such levels may leave.
  private static final int MAX_RARE_LEVELS = 30;
  private static final int MAX_NEARLY_UNIQUE_FEATURE_LEVELS = 9;
  private static final int MAX_NEARLY_UNIQUE_CLASSES = 19;
  private static final int NEARLY_UNIQUE_PERCENT = 90;

  // A feature with many levels may be an identifier even if they repeat, above all if it is named
  // like one or holds serial numbers.
  private static final int MAX_FEATURE_LEVELS = 1_000;
  private static final int MAX_SERIAL_LEVELS = 50;
  private static final int MAX_ID_NAMED_LEVELS = 20;

  private LevelScreening() {}

  /**
   * Refuses the column unless it is plainly a category.
   *
   * @param declared whether the job calls it one, which settles a mix of words and numbers
   * @param consented whether the site consents to sending its values, whatever they look like
   */
  static void check(
      String source,
      DataFlags flags,
      ColumnValues column,
      boolean declared,
      boolean consented,
      boolean isLabel) {
    String name = Spelling.quote(column.name());
    String word = Text.shellWord(column.name());
    if (column.words() > 0 && !declared && column.numbers() >= column.words()) {
      throw strayWord(column, isLabel);
    }
    LevelCounts levels = column.levels();
    String remedy =
        isLabel
            ? "check --label and --model"
            : "leave it out with " + flags.ignoring(List.of(column.name()));
    if (levels == null) {
      throw new BadInputException(
          ("%s: column %s looks like an identifier or free text: it is past the limit of %s of up to"
                  + " %d characters; %s")
              .formatted(
                  source, name, Text.count(DataLimits.LEVELS, "level"), DataLimits.TEXT, remedy));
    }
    int numbers = levels.numbers().length;
    if (!declared
        && column.words() > 0
        && column.numbers() > 0
        && numbers > 0
        && (2 * numbers > levels.size() || levels.size() - numbers < 2)) {
      throw strayWord(column, isLabel);
    }
    String kind = consented ? null : sensitiveKind(column.name(), levels, isLabel);
    if (kind != null) {
      throw requireNonNull(column.firstValue())
          .fault(
              ("and the rest of the column look like %s, so they were not sent; %s, or allow them as"
                      + " levels with --categorical %s (and, on a worker, --share-levels %s)")
                  .formatted(kind, remedy, word, word));
    }
  }

  private static RuntimeException strayWord(ColumnValues column, boolean isLabel) {
    String otherwise =
        column.name().isEmpty()
            ? ""
            : ", or name the column in --categorical" + (isLabel ? "" : " or --ignore");
    Cell word = requireNonNull(column.firstWord());
    Cell number = requireNonNull(column.firstNumber());
    return word.faultOrMissing(
        "is not a number, but %sline %d has one; correct it"
            .formatted(
                number.source().equals(word.source()) ? "" : number.source() + ", ", number.line()),
        otherwise + (word.first() ? " (a row of units or a second header must be removed)" : ""));
  }

  /** What the levels look like, in the words of a message, or null if they may leave the site. */
  private static @Nullable String sensitiveKind(String name, LevelCounts levels, boolean isLabel) {
    int distinct = levels.size();
    long present = levels.present();
    if (mostly(levels, DATE)) {
      return "dates or times";
    }
    if ((distinct > MAX_AMOUNTS && mostly(levels, AMOUNT))
        || (distinct > MAX_MEASURES && mostly(levels, MEASURE))) {
      return "numbers with a unit or another sign (write them plainly to use them as numbers)";
    }
    if (mostly(levels, level -> level.length() > MAX_LEVEL_CHARS)
        || (distinct > MAX_UNREPEATED_PHRASES
            && distinct == present
            && mostly(levels, level -> level.length() > MAX_UNREPEATED_LEVEL_CHARS))) {
      return "free text";
    }
    boolean identifying = distinct > MAX_RARE_LEVELS && 2L * distinct > present;
    identifying |=
        distinct > (isLabel ? MAX_NEARLY_UNIQUE_CLASSES : MAX_NEARLY_UNIQUE_FEATURE_LEVELS)
            && 100L * distinct >= NEARLY_UNIQUE_PERCENT * present;
    identifying |=
        ID_NAME.test(name)
            && distinct > 2
            && (distinct == present || (distinct > MAX_ID_NAMED_LEVELS && !isLabel));
    if (!isLabel) {
      identifying |=
          distinct > MAX_FEATURE_LEVELS || (distinct > MAX_SERIAL_LEVELS && mostly(levels, SERIAL));
    }
    return identifying || mostly(levels, PERSONAL) ? "identifiers or free text" : null;
  }

  private static boolean mostly(LevelCounts levels, Predicate<String> test) {
    return 2 * levels.spellings().stream().filter(test).count() > levels.size();
  }
}
