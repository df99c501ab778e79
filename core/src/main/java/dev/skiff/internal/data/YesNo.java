package dev.skiff.internal.data;

import java.util.Collection;
import java.util.Set;

/** The usual spellings of yes and no, by their keys. */
public final class YesNo {
  private static final Set<String> YES =
      Set.of("yes", "true", "y", "t", "ja", "oui", "si", "sí", "sì", "sim", "wahr", "vrai");
  private static final Set<String> NO =
      Set.of("no", "false", "n", "f", "nein", "nee", "nej", "non", "não", "falsch", "faux");

  /** Spellings that are never codes. F can mean female, so F and N in one file may differ. */
  private static final Set<String> UNMISTAKABLE = Set.of("yes", "true", "no", "false");

  private YesNo() {}

  /** 1 for yes, 0 for no, and -1 for any other key. */
  public static int of(String key) {
    return YES.contains(key) ? 1 : NO.contains(key) ? 0 : -1;
  }

  /** Whether these levels of one file can only be yes and no. */
  public static boolean isAll(Collection<String> levels) {
    Set<String> keys = ColumnNames.keys(levels);
    return keys.stream().allMatch(key -> of(key) >= 0)
        && (UNMISTAKABLE.containsAll(keys)
            || keys.stream().map(YesNo::of).distinct().count() == keys.size());
  }
}
