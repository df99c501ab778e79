package dev.skiff.internal.gate.groups;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/**
 * Keeps the results of a site's latest searches, so that a further job on unchanged data does not
 * repeat them. It holds no cells. One thread at a time may use it.
 */
public final class SearchCache {
  /** A job makes about five searches, and a refusal a few times as many to try its remedies. */
  private static final int MOST_RESULTS = 32;

  /** In order of use. */
  private final Map<List<Object>, Object> results = new LinkedHashMap<>();

  private int searches;

  /** The key must say all that the result depends on, and so also its type. */
  @SuppressWarnings("unchecked")
  <T> T resultOf(List<Object> key, Supplier<T> search) {
    T result = (T) results.remove(key);
    if (result == null) {
      result = search.get();
      searches++;
    }
    results.put(key, requireNonNull(result));
    if (results.size() > MOST_RESULTS) {
      results.remove(results.keySet().iterator().next());
    }
    return result;
  }

  /** How many searches have had to be made. */
  public int searches() {
    return searches;
  }
}
