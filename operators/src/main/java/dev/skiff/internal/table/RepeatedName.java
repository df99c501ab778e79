package dev.skiff.internal.table;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.data.Spelling;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * A name that several columns have, as in REDCap's exports. It is a fault only where it is used.
 *
 * @param first the place, from 1, of the first column with the name
 * @param second that of a later one
 */
record RepeatedName(String source, String name, int first, int second) {
  /** Tells each column whether others have its name. */
  static void mark(String source, List<Column> columns) {
    Map<String, Integer> places = new HashMap<>();
    for (int j = 0; j < columns.size(); j++) {
      Column column = columns.get(j);
      Integer first = places.putIfAbsent(column.key(), j);
      if (first != null && !column.name().isEmpty()) {
        Column earlier = columns.get(first);
        if (earlier.repeated == null) {
          earlier.repeated = new RepeatedName(source, column.name(), first + 1, j + 1);
        }
        column.repeated = earlier.repeated;
      }
    }
  }

  /**
   * The name stays at the site, because a row of data that is taken for a header repeats itself.
   */
  BadInputException refusal() {
    String message =
        "%s, header, column %d: the name%s is also column %d's, so either could be meant; give each column its own name or, if a job needs neither, leave them out with --ignore%s";
    return new BadInputException(
        message.formatted(
            source, second, " " + Spelling.quote(name), first, " " + Text.shellWord(name)),
        message.formatted(source, second, "", first, " or --columns"));
  }
}
