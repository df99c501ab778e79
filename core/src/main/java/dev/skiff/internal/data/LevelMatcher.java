package dev.skiff.internal.data;

import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Finds a cell's place among a model's levels or classes. A key that is not listed may still mean
 * one: it may end in a stray stop, be another spelling of yes or no, or be a word for a missing
 * value.
 */
public final class LevelMatcher {
  private final Map<String, Integer> places = new HashMap<>();
  private final int[] yesNo = {-1, -1};

  public LevelMatcher(List<String> levels) {
    for (int i = 0; i < levels.size(); i++) {
      places.putIfAbsent(Spelling.key(levels.get(i)), i);
    }
    List<String> present =
        places.keySet().stream().filter(key -> !Spelling.isMissing(key)).toList();
    if (present.size() <= 2 && YesNo.isAll(present)) {
      present.forEach(key -> yesNo[YesNo.of(key)] = places.getOrDefault(key, -1));
    }
    // The first release took a lone stop for a level, so its models may list one.
    if (places.containsKey(".")) {
      places.putIfAbsent(InputColumn.MISSING, places.get("."));
    }
  }

  /** The level of a number that is kept as written, so that 012 and 12 differ. */
  public static String asWritten(String number) {
    return '"' + number + '"';
  }

  /** Whether some of these levels are such numbers. */
  public static boolean hasWrittenNumbers(List<String> levels) {
    return levels.stream().anyMatch(level -> level.matches("\"[-+0-9.,eE]+\""));
  }

  /** The key without a stop, comma or semicolon at its end. */
  public static String withoutStop(String key) {
    return key.length() > 1 && ".,;".indexOf(key.charAt(key.length() - 1)) >= 0
        ? key.substring(0, key.length() - 1)
        : key;
  }

  public boolean lists(String key) {
    return places.containsKey(key);
  }

  /** The place of the level that a key means, or -1. */
  public int placeOf(String key) {
    Integer place =
        places.getOrDefault(
            key, places.get(Spelling.isMissing(key) ? InputColumn.MISSING : withoutStop(key)));
    int answer = YesNo.of(withoutStop(key));
    return place != null ? place : answer < 0 ? -1 : yesNo[answer];
  }
}
