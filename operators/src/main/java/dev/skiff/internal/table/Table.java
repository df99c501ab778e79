package dev.skiff.internal.table;

import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import java.util.List;

/** Rows with named columns. */
public record Table(Origin origin, RowFormat format, List<Column> columns, CellStore store)
    implements Sheet {

  @Override
  public int width() {
    return format == RowFormat.HEADERLESS ? columns.size() : 0;
  }

  /** The columns' names, for a message that stays at the site. */
  public String listing() {
    return (format == RowFormat.HEADERLESS ? "it has no header, so " : "")
        + "its columns are "
        + Spelling.quote(columns.stream().map(Column::name).toList());
  }
}
