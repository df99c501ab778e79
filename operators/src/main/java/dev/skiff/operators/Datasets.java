package dev.skiff.operators;

import dev.skiff.Dataset;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.sources.Sources;
import dev.skiff.internal.table.ReadOptions;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import javax.sql.DataSource;

/** A site's rows, for a worker that trains Skiff's built-in models. Each serves one worker. */
public final class Datasets {
  private Datasets() {}

  /**
   * The rows of a text table, an .xlsx workbook, a Parquet file or folder, a .sas7bdat file, or a
   * LIBSVM file. It is read when a job needs it, and again if it changes.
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
   * Returns the rows with these codes, such as -999, also read as a missing value in every column.
   * {@link #recode} does that for one.
   */
  public static Dataset missing(Dataset rows, String... codes) {
    return Sources.reading((Source) rows, options -> options.withMissing(List.of(codes)));
  }

  /** Returns the rows with this decimal mark, a point or a comma. The other groups thousands. */
  public static Dataset decimal(Dataset rows, char mark) {
    return Sources.reading((Source) rows, options -> options.withDecimal(String.valueOf(mark)));
  }

  /** Returns the rows of a text file, read in this encoding. */
  public static Dataset encoding(Dataset rows, Charset encoding) {
    return Sources.reading((Source) rows, options -> options.withEncoding(encoding));
  }

  /** Returns the rows of the worksheet with this name or this number from 1. */
  public static Dataset sheet(Dataset rows, String worksheet) {
    return Sources.reading((Source) rows, options -> options.withSheet(worksheet));
  }

  /** Returns the rows with a new name for one column. */
  public static Dataset rename(Dataset rows, String column, String name) {
    return Sources.reading((Source) rows, options -> options.withRename(column, name));
  }

  /** Returns the rows with values of one column replaced all at once. An empty one is missing. */
  public static Dataset recode(Dataset rows, String column, Map<String, String> replacements) {
    return Sources.reading(
        (Source) rows,
        options -> {
          ReadOptions recoded = options;
          for (Map.Entry<String, String> pair : replacements.entrySet()) {
            recoded = recoded.withRecode(column, pair.getKey(), pair.getValue());
          }
          return recoded;
        });
  }

  /**
   * Returns the rows with these columns' codes kept as written, so 012 is not 12 and NA is not
   * missing.
   */
  public static Dataset text(Dataset rows, String... columns) {
    return Sources.reading((Source) rows, options -> options.withText(String.join(",", columns)));
  }

  /**
   * Returns the rows with this site's consent to send the distinct values of these columns to the
   * coordinator. Without it, no job can use a column that looks like identifiers, dates or free
   * text.
   */
  public static Dataset sharingLevels(Dataset rows, String... columns) {
    return Sources.sharingLevels((Source) rows, List.of(columns));
  }
}
