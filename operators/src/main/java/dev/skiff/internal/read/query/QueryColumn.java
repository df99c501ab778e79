package dev.skiff.internal.read.query;

import dev.skiff.internal.table.TableBuilder;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Types;
import java.util.Set;

/**
 * One column of a query's result, which is read as its export to CSV would be.
 *
 * @param place from 0
 * @param typedByCell whether each cell has its own type, whatever the column's, as in SQLite
 */
record QueryColumn(int place, SqlKind kind, boolean typedByCell) {
  enum SqlKind {
    NUMBER,
    BOOLEAN,
    TEXT
  }

  private static final Set<Integer> NUMERIC =
      Set.of(
          Types.TINYINT,
          Types.SMALLINT,
          Types.INTEGER,
          Types.BIGINT,
          Types.REAL,
          Types.FLOAT,
          Types.DOUBLE,
          Types.NUMERIC,
          Types.DECIMAL);

  /** PostgreSQL's driver calls these a number and a boolean, but can give them only as text. */
  private static final Set<String> POSTGRES_TEXT = Set.of("money", "bit");

  static QueryColumn of(String product, ResultSetMetaData meta, int place) throws SQLException {
    int type = meta.getColumnType(place + 1);
    SqlKind kind =
        NUMERIC.contains(type)
            ? SqlKind.NUMBER
            : type == Types.BOOLEAN || type == Types.BIT ? SqlKind.BOOLEAN : SqlKind.TEXT;
    boolean text =
        product.equals("PostgreSQL") && POSTGRES_TEXT.contains(meta.getColumnTypeName(place + 1));
    return new QueryColumn(place, text ? SqlKind.TEXT : kind, product.equals("SQLite"));
  }

  /** Copies the current row's cell, and returns a digest of it. */
  long copy(ResultSet result, TableBuilder table, int row) throws SQLException {
    boolean holdsText =
        typedByCell && !(result.getObject(place + 1) instanceof Number) && !result.wasNull();
    if (kind == SqlKind.NUMBER && !holdsText) {
      double value = result.getDouble(place + 1) + 0.0;
      table.set(place, result.wasNull() ? Double.NaN : value, row);
      return result.wasNull() ? 1 : Double.doubleToLongBits(value);
    }
    String text = result.getString(place + 1);
    if (text != null
        && kind == SqlKind.BOOLEAN
        && !holdsText
        && (!typedByCell || text.matches("[01]"))) {
      text = Boolean.toString(result.getBoolean(place + 1));
    }
    String cell = text == null ? "" : text.strip();
    table.set(place, cell, row);
    return cell.hashCode();
  }
}
