package dev.skiff.internal.read;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.Spelling;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import javax.sql.DataSource;

/** Reads the result of an SQL query as a table. Its rows count as lines, from 1. */
public final class QueryReader {
  private static final String NAME = "the query's result";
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

  /** This asks the driver to stream the result, where it can, rather than hold it all. */
  private static final int FETCH_ROWS = 1024;

  private QueryReader() {}

  public static Table read(DataSource database, String sql) {
    try (Connection connection = database.getConnection();
        Statement statement = connection.createStatement()) {
      statement.setFetchSize(FETCH_ROWS);
      try (ResultSet result = statement.executeQuery(sql)) {
        return read(result);
      }
    } catch (SQLException e) {
      // A driver's message may quote rows, the query or the address of the database.
      throw new BadInputException(
          "the query failed: " + e.getMessage(),
          "the query failed with SQL state " + e.getSQLState() + "; see the site's own log");
    }
  }

  private static Table read(ResultSet result) throws SQLException {
    ResultSetMetaData meta = result.getMetaData();
    List<String> names = new ArrayList<>();
    int[] types = new int[meta.getColumnCount()];
    for (int j = 0; j < types.length; j++) {
      names.add(Spelling.tidy(meta.getColumnLabel(j + 1)));
      types[j] = meta.getColumnType(j + 1);
    }
    char[] ungrouped = new char[types.length];
    TableBuilder table = new TableBuilder(NAME, names, ungrouped);
    // The fingerprint is a sum over rows, so the order in which they arrive does not matter.
    long fingerprint = 0;
    for (int row = 1; result.next(); row++) {
      long digest = 0;
      for (int j = 0; j < types.length; j++) {
        digest = (digest + readCell(result, j, types[j], table, row)) * 0x9E3779B97F4A7C15L;
        digest ^= digest >>> 32;
      }
      fingerprint += digest;
      table.keepRow(row);
    }
    if (!Arrays.equals(table.groupings(), ungrouped)) {
      throw new BadInputException(
          NAME + " has text that holds numbers with grouped thousands; cast it in the query");
    }
    return table.build(RowFormat.TABLE, fingerprint, List.of());
  }

  /** Copies one cell, and returns a digest of it. */
  private static long readCell(ResultSet result, int column, int type, TableBuilder table, int row)
      throws SQLException {
    if (NUMERIC.contains(type)) {
      double value = result.getDouble(column + 1) + 0.0;
      if (!(Math.abs(value) > DataLimits.MAGNITUDE)) {
        table.set(column, result.wasNull() ? Double.NaN : value);
        return result.wasNull() ? 1 : Double.doubleToLongBits(value);
      }
    }
    String text = result.getString(column + 1);
    if (text != null && (type == Types.BOOLEAN || type == Types.BIT)) {
      text = Boolean.toString(result.getBoolean(column + 1));
    }
    String cell = text == null ? "" : text.strip();
    table.set(column, cell.toCharArray(), 0, cell.length(), row);
    return cell.hashCode();
  }
}
