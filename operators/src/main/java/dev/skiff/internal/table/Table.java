package dev.skiff.internal.table;

import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Rows with named columns.
 *
 * @param ownColumns how many of the columns the file has. Those that a job derives follow them.
 * @param passing the rows that pass a job's filter, or null if it has none
 */
public record Table(
    Origin origin,
    RowFormat format,
    List<Column> columns,
    CellStore store,
    int ownColumns,
    int @Nullable [] passing)
    implements Sheet {
  /** A table as it was read. */
  public Table(Origin origin, RowFormat format, List<Column> columns, CellStore store) {
    this(origin, format, columns, store, columns.size(), null);
  }

  @Override
  public int width() {
    return format == RowFormat.HEADERLESS ? ownColumns : 0;
  }

  @Override
  public int[] cohort() {
    return passing == null ? Sheet.super.cohort() : passing;
  }

  @Override
  public int excluded() {
    return passing == null ? 0 : rows() - passing.length;
  }

  /** The columns' names, for a message that stays at the site. */
  public String listing() {
    return (format == RowFormat.HEADERLESS ? "it has no header, so " : "")
        + "its columns are "
        + Spelling.quote(columns.stream().map(Column::name).toList());
  }
}
