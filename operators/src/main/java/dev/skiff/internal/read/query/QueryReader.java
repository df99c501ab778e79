package dev.skiff.internal.read.query;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.table.Digests;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Table;
import dev.skiff.internal.table.TableBuilder;
import dev.skiff.internal.table.TableHeader;
import dev.skiff.internal.table.TableReading;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import javax.sql.DataSource;

/** Reads the result of an SQL query as a table. Its rows count as lines, from 1. */
public final class QueryReader {
  private static final String NAME = "the query's result";

  /** A fetch size asks the driver to stream the result, rather than hold it all. */
  private static final int FETCH_ROWS = 1024;

  private final Connection connection;
  private final String sql;
  private long fingerprint;
  private long order;

  private QueryReader(Connection connection, String sql) {
    this.connection = connection;
    this.sql = sql;
  }

  public static Table read(
      DataSource database, String sql, ReadOptions options, Expectation expected) {
    try (Connection connection = database.getConnection()) {
      // PostgreSQL streams only within a transaction. One that the caller began is left alone.
      boolean ownTransaction =
          connection.getAutoCommit()
              && "PostgreSQL".equals(connection.getMetaData().getDatabaseProductName());
      if (ownTransaction) {
        connection.setAutoCommit(false);
      }
      try {
        return new QueryReader(connection, sql).read(options, expected);
      } finally {
        if (ownTransaction) {
          connection.setAutoCommit(true);
        }
      }
    } catch (SQLException e) {
      // A driver's message may quote rows, the query or the address of the database.
      throw new BadInputException(
          "the query failed: " + e.getMessage(),
          "the query failed with SQL state " + e.getSQLState() + "; see the site's own log");
    }
  }

  private Table read(ReadOptions options, Expectation expected) throws SQLException {
    TableReading reading;
    TableBuilder first;
    try (Statement statement = statement();
        ResultSet result = statement.executeQuery(sql)) {
      List<String> names = new ArrayList<>();
      for (int j = 1; j <= result.getMetaData().getColumnCount(); j++) {
        names.add(Spelling.tidy(result.getMetaData().getColumnLabel(j)));
      }
      reading = new TableReading(NAME, TableHeader.ofSchema(names), options, expected);
      first = reading.builder();
      copy(result, first);
    }
    TableBuilder table = reading.settle(first, this::runAgain);
    return reading.finish(table, fingerprint, order);
  }

  private void runAgain(TableBuilder table) throws SQLException {
    try (Statement statement = statement();
        ResultSet result = statement.executeQuery(sql)) {
      copy(result, table);
    }
  }

  /** MySQL's own driver streams only under this special fetch size, which others refuse. */
  private Statement statement() throws SQLException {
    boolean mysql =
        String.valueOf(connection.getMetaData().getDriverName()).startsWith("MySQL Connector");
    Statement statement =
        connection.createStatement(ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_READ_ONLY);
    statement.setFetchSize(mysql ? Integer.MIN_VALUE : FETCH_ROWS);
    return statement;
  }

  /** The fingerprint is a sum over rows, so the order in which they arrive does not change it. */
  private void copy(ResultSet result, TableBuilder table) throws SQLException {
    List<QueryColumn> columns = new ArrayList<>();
    String product = connection.getMetaData().getDatabaseProductName();
    for (int j = 0; j < table.columns().size(); j++) {
      columns.add(QueryColumn.of(product, result.getMetaData(), j));
    }
    fingerprint = 0;
    order = 0;
    for (int row = 1; result.next(); row++) {
      long digest = 0;
      for (QueryColumn column : columns) {
        digest = Digests.mix(digest, column.copy(result, table, row));
      }
      fingerprint += digest;
      order = Digests.mix(order, digest);
      table.keepRow(row);
    }
  }
}
