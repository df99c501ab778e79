package dev.skiff.internal.sources;

import dev.skiff.internal.read.query.QueryReader;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Sheet;
import java.util.function.UnaryOperator;
import javax.sql.DataSource;

/** Runs a query each time that its rows are needed. */
record QueryLoader(DataSource database, String sql, ReadOptions options)
    implements RowSplitter.SheetLoader {
  @Override
  public Sheet read(Expectation expected) {
    return QueryReader.read(database, sql, options, expected);
  }

  @Override
  public QueryLoader with(UnaryOperator<ReadOptions> change) {
    return new QueryLoader(database, sql, change.apply(options));
  }
}
