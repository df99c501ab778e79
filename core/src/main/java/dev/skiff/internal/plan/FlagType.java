package dev.skiff.internal.plan;

import dev.skiff.internal.data.Codebook;
import dev.skiff.internal.data.FileContent;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;

/**
 * The kind of value that a job flag takes, and its form as text.
 *
 * @param written the class to which a command line parses each word
 * @param list whether the flag takes several words
 * @param separator a regular expression for what separates the words within one argument, or empty
 * @param takesWord false for a switch, which is true if it is named
 */
public record FlagType<T>(
    Class<?> written,
    boolean list,
    String separator,
    boolean takesWord,
    Function<List<String>, T> parser) {
  public static final FlagType<Boolean> SWITCH =
      new FlagType<>(Boolean.class, false, "", false, words -> Boolean.valueOf(words.get(0)));
  public static final FlagType<Boolean> BOOLEAN = one(Boolean.class, Boolean::valueOf);
  public static final FlagType<Integer> COUNT = one(Integer.class, Integer::valueOf);
  public static final FlagType<Long> WHOLE = one(Long.class, Long::valueOf);
  public static final FlagType<Double> NUMBER = one(Double.class, Double::valueOf);
  public static final FlagType<Duration> DURATION = one(Duration.class, Duration::parse);
  public static final FlagType<String> TEXT = one(String.class, word -> word);
  public static final FlagType<List<String>> TEXTS =
      new FlagType<>(String.class, true, ",", true, List::copyOf);
  public static final FlagType<List<Integer>> COUNTS =
      new FlagType<>(
          Integer.class, true, ",", true, words -> words.stream().map(Integer::valueOf).toList());

  /**
   * Texts that may hold commas. The flag is repeated, or one argument has them on several lines.
   */
  public static final FlagType<List<String>> LINES =
      new FlagType<>(String.class, true, "\\R", true, List::copyOf);

  /** A command line has the path of its file, and a job has its content. */
  public static final FlagType<Codebook> CODEBOOK =
      new FlagType<>(String.class, false, "", true, Codebook::ofWords);

  /** The same for a model. */
  public static final FlagType<StoredModel> STORED_MODEL =
      new FlagType<>(String.class, false, "", true, StoredModel::new);

  /** The type of a flag that takes one word. */
  static <T> FlagType<T> one(Class<?> written, Function<String, T> parser) {
    return new FlagType<>(written, false, "", true, words -> parser.apply(words.get(0)));
  }

  /** A value, or a list of them, as the words that a parser takes. */
  public static List<String> words(Object value) {
    if (value instanceof FileContent content) {
      return content.words();
    }
    return value instanceof List<?> items
        ? items.stream().map(String::valueOf).toList()
        : List.of(value.toString());
  }
}
