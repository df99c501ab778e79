package dev.skiff.internal.data;

import static dev.skiff.internal.BadInputException.check;

import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What a codebook says of one column. It has a range, or levels, or both.
 *
 * @param low NaN if the column has no range, as {@code high} then is
 */
public record CodebookEntry(String column, double low, double high, List<String> levels) {
  /** A range of whole numbers stands for its levels if it has no more than so many. */
  public static final int MOST_WHOLE_LEVELS = 100;

  /** A {@link BadInputException} says what is wrong, as the rest of a sentence about the entry. */
  public CodebookEntry {
    check(!Spelling.key(column).isEmpty(), "it names no column");
    check(
        Double.isNaN(low) == Double.isNaN(high),
        "it has only one end of a range; give both low and high");
    check(
        !Double.isNaN(low) || !levels.isEmpty(),
        "it has no range and no levels; give low and high, or levels separated by |");
    check(!(low >= high), "low must be below high");
    check(
        Stream.concat(Stream.of(column), levels.stream())
            .allMatch(text -> text.length() < DataLimits.TEXT),
        "a name or a level reaches the limit of " + DataLimits.TEXT + " characters");
    Set<String> keys = new HashSet<>();
    for (String level : levels) {
      check(!Spelling.key(level).isEmpty(), "a level is empty; a blank cell needs none");
      check(keys.add(Spelling.key(level)), "it lists " + Spelling.quote(level) + " twice");
    }
    levels = levels.stream().sorted(Comparator.comparing(Spelling::key, Spelling.ORDER)).toList();
  }

  public static CodebookEntry ofLevels(String column, List<String> levels) {
    return new CodebookEntry(column, Double.NaN, Double.NaN, levels);
  }

  public boolean hasRange() {
    return !Double.isNaN(low);
  }

  /** The nearest number in the range. */
  public double clamp(double number) {
    return Math.max(low, Math.min(high, number));
  }

  /** The listed levels, or else the whole numbers of a short range, or else none. */
  public List<String> categories() {
    if (!levels.isEmpty()
        || low != Math.rint(low)
        || high != Math.rint(high)
        || high - low >= MOST_WHOLE_LEVELS) {
      return levels;
    }
    return IntStream.rangeClosed(0, (int) (high - low))
        .mapToObj(step -> Spelling.spell(low + step))
        .toList();
  }
}
