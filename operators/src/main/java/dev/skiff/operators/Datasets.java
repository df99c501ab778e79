package dev.skiff.operators;

import dev.skiff.Dataset;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.sources.Sources;
import java.nio.file.Path;
import java.util.List;
import javax.sql.DataSource;

/** A site's rows, for a worker that trains Skiff's built-in models. Each serves one worker. */
public final class Datasets {
  private Datasets() {}

  /**
   * The rows of a table or a LIBSVM file. It is read when a job needs it, and again if it changes.
   *
   * @throws dev.skiff.SkiffException if the file is missing, unreadable or empty
   */
  public static Dataset file(Path data) {
    return Sources.file(data, null);
  }

  /**
   * As {@link #file(Path)}, with a second file on which the final model is scored.
   *
   * @throws dev.skiff.SkiffException if either file is missing, unreadable or empty
   */
  public static Dataset file(Path data, Path validation) {
    return Sources.file(data, validation);
  }

  /**
   * The rows of a query, which runs afresh for each job on a connection that is then closed. Its
   * column labels are the table's header, and NULL is a missing value. Give it an ORDER BY if runs
   * must repeat exactly.
   */
  public static Dataset jdbc(DataSource database, String sql) {
    return Sources.query(database, sql);
  }

  /**
   * The same rows, with this site's consent to send the distinct values of these columns to the
   * coordinator. Without it, no job can use a column that looks like identifiers, dates or free
   * text.
   */
  public static Dataset sharingLevels(Dataset rows, String... columns) {
    return Sources.sharingLevels((Source) rows, List.of(columns));
  }
}
