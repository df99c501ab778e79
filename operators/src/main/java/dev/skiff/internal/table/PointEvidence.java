package dev.skiff.internal.table;

import java.io.Serializable;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What a table, or some of its partitions, shows about the points in its numbers.
 *
 * @param decimal whether some point can only be decimal, as in 0.5
 * @param doubtful the columns with a number such as 1.234
 */
public record PointEvidence(boolean decimal, Set<String> doubtful) implements Serializable {

  public static PointEvidence of(List<Column> columns) {
    List<Column> numeric = columns.stream().filter(column -> column.wordCount() == 0).toList();
    return new PointEvidence(
        numeric.stream().anyMatch(column -> column.parser.point.decimal > 0),
        Set.copyOf(Column.names(numeric, column -> column.parser.point.ambiguous > 0)));
  }

  /** The evidence of both sets of partitions. */
  public PointEvidence merge(PointEvidence other) {
    return new PointEvidence(
        decimal || other.decimal,
        Stream.concat(doubtful.stream(), other.doubtful.stream()).collect(Collectors.toSet()));
  }

  /** Whether the column's points are read as decimal, although nothing confirms that. */
  public boolean isAmbiguous(String column) {
    return !decimal && doubtful.contains(column);
  }
}
