package dev.skiff.internal.coordinator.privacy;

import static dev.skiff.internal.BadInputException.check;
import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.data.CodebookEntry;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.RowExpressions;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.expression.TextValue;
import dev.skiff.internal.expression.Values;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Works out what a codebook would say of a job's derived columns, by trying their expressions on
 * rows that are made up from the codebook. So it reads no data.
 */
final class DerivedEntries {
  /** So many made-up rows meet even a condition on three columns at once. */
  private static final int TRIALS = 5000;

  /** A range is tried at so many even steps, and around each number in an expression. */
  private static final int STEPS = 32;

  /**
   * The steps miss where a logarithm or a quotient is steep, so a range that they give is widened
   * by so many times its width on each side. It only steers a search, and clamps nothing.
   */
  private static final double WIDENING = 8;

  private static final Pattern NUMBER = Pattern.compile("\\d+\\.?\\d*(?:[eE][+-]?\\d+)?");

  private final Codebook codebook;
  private final Preparation preparation;
  private final double[] literals;
  private final Map<String, CodebookEntry> known = new HashMap<>();

  DerivedEntries(DataFlags flags) {
    codebook = flags.get(JobFlags.CODEBOOK);
    RowExpressions text = flags.expressions();
    preparation = Preparation.of(text);
    literals =
        NUMBER
            .matcher(text.derived() + " " + text.formula())
            .results()
            .mapToDouble(number -> Spelling.number(number.group()))
            .flatMap(x -> DoubleStream.of(x, -x))
            .flatMap(x -> DoubleStream.of(Math.nextDown(x), x, Math.nextUp(x)))
            .toArray();
  }

  /** The entry of any column of the job; a {@link BadInputException} if there can be none. */
  CodebookEntry of(String column) {
    return isGiven(column)
        ? codebook.find(column).orElseThrow(() -> unlisted(column, ""))
        : known.computeIfAbsent(column, this::tried);
  }

  /**
   * Whether a column is not derived, or has an entry that is not that of a column that it replaces.
   */
  private boolean isGiven(String column) {
    String key = Spelling.key(column);
    return !preparation.derivedKeys().contains(key)
        || (codebook.find(column).isPresent()
            && !ColumnNames.keys(preparation.sources()).contains(key));
  }

  private BadInputException unlisted(String column, String otherRemedy) {
    return new BadInputException(
        "the codebook has no column %s%s; add a line for it%s"
            .formatted(
                Spelling.quote(column),
                Spelling.nearest(column, codebook.columns())
                    .map(near -> " (the nearest name is " + Spelling.quote(near) + ")")
                    .orElse(""),
                otherRemedy));
  }

  private CodebookEntry tried(String column) {
    Preparation needed = preparation.neededFor(List.of(column), false);
    Map<String, List<Values>> choices = new LinkedHashMap<>();
    for (String source : needed.sources()) {
      choices.put(
          Spelling.key(source),
          codebook.find(source).map(this::choices).orElse(List.of(Values.of(Double.NaN))));
    }
    Map<String, List<Values>> ofListed = new HashMap<>();
    for (Preparation.Derivation derived : needed.derivations()) {
      if (isGiven(derived.name())) {
        ofListed.put(derived.key(), choices(of(derived.name())));
      } else {
        requireListed(derived);
      }
    }
    Random random = new Random(0);
    Set<String> texts = new TreeSet<>();
    TreeSet<Double> numbers = new TreeSet<>();
    for (int trial = 0; trial < TRIALS; trial++) {
      Map<String, Values> row = new HashMap<>();
      choices.forEach((key, own) -> row.put(key, any(own, random)));
      var unused =
          needed.applySilently(
              row,
              (derived, value) ->
                  any(ofListed.getOrDefault(derived.key(), List.of(value)), random));
      Values value = requireNonNull(row.get(Spelling.key(column)));
      TextValue text = value.text(0);
      if (text != null && Double.isNaN(Spelling.number(text.text))) {
        texts.add(text.text);
      } else {
        double number = text == null ? value.numbers()[0] : Spelling.number(text.text);
        if (Math.abs(number) <= DataLimits.MAGNITUDE) {
          numbers.add(number + 0.0);
        }
      }
    }
    return entry(column, texts, numbers);
  }

  private void requireListed(Preparation.Derivation derived) {
    for (String name : derived.expression().columns()) {
      if (codebook.find(name).isEmpty()
          && !preparation.derivedKeys().contains(Spelling.key(name))) {
        throw unlisted(name, ", or one for " + Spelling.quote(derived.name()));
      }
    }
  }

  private static Values any(List<Values> choices, Random random) {
    return choices.get(random.nextInt(choices.size()));
  }

  private List<Values> choices(CodebookEntry entry) {
    List<Values> choices = new ArrayList<>(List.of(Values.of(Double.NaN)));
    if (!entry.hasRange()) {
      entry
          .levels()
          .forEach(level -> choices.add(Values.ofTexts(1, row -> new TextValue(level, ""))));
      return choices;
    }
    DoubleStream steps =
        entry.categories().isEmpty()
            ? IntStream.rangeClosed(0, STEPS)
                .mapToDouble(step -> entry.low() + (entry.high() - entry.low()) * step / STEPS)
            : entry.categories().stream().mapToDouble(Spelling::number);
    DoubleStream.concat(steps, Arrays.stream(literals).filter(x -> entry.categories().isEmpty()))
        .filter(x -> x == entry.clamp(x))
        .forEach(x -> choices.add(Values.of(x)));
    return choices;
  }

  private static CodebookEntry entry(
      String column, Set<String> texts, NavigableSet<Double> numbers) {
    boolean few =
        numbers.size() <= CodebookEntry.MOST_WHOLE_LEVELS
            && numbers.stream().allMatch(x -> x % 1 == 0);
    check(
        texts.size() + numbers.size() > 0 && (few || texts.isEmpty()),
        "the codebook's values give the derived column %s no range or levels; check its expression, or add a line for it"
            .formatted(Spelling.quote(column)));
    Map<String, String> levels = new TreeMap<>();
    Stream.concat(texts.stream(), numbers.stream().filter(x -> few).map(Spelling::spell))
        .forEach(level -> levels.putIfAbsent(Spelling.key(level), level));
    if (!texts.isEmpty()) {
      return CodebookEntry.ofLevels(column, List.copyOf(levels.values()));
    }
    double width =
        numbers.size() == 1 ? 1 + Math.abs(numbers.first()) : numbers.last() - numbers.first();
    double margin = levels.size() == 2 ? 0 : WIDENING * width;
    return new CodebookEntry(
        column, numbers.first() - margin, numbers.last() + margin, List.copyOf(levels.values()));
  }
}
