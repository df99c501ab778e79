package dev.skiff.internal.read.file;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;

/**
 * The formats whose folders keep deleted and superseded files beside the current ones. Only their
 * logs say which are which, so reading all the files gives wrong rows.
 */
public enum VersionedTable {
  DELTA("a Delta Lake", "_delta_log", ".*"),
  ICEBERG("an Iceberg", "metadata", ".*\\.metadata\\.json(\\.gz)?"),
  HUDI("a Hudi", ".hoodie", ".*");

  private final String title;
  private final String logFolder;
  private final String logFile;

  VersionedTable(String title, String logFolder, String logFile) {
    this.title = title;
    this.logFolder = logFolder;
    this.logFile = logFile;
  }

  /**
   * The format of the table whose top folder this is, if it is one.
   *
   * @param subfolder gives the names in the subfolder of a name, and none if there is no such one
   */
  public static Optional<VersionedTable> of(Function<String, List<String>> subfolder) {
    return Arrays.stream(values())
        .filter(
            format ->
                subfolder.apply(format.logFolder).stream()
                    .anyMatch(name -> name.matches(format.logFile)))
        .findFirst();
  }

  /** The refusal of the table in this folder. The remedy is the end of a sentence. */
  public BadInputException refusal(String folder, String remedy) {
    return new BadInputException(
        "%s is %s table, whose files also hold deleted and superseded rows; %s"
            .formatted(folder, title, remedy));
  }

  /** How to get a plain file of the current rows of the table in this folder. */
  public String export(String folder) {
    return this == DELTA
        ? "save its current rows as rows.parquet, and name that file. After 'pip install deltalake pyarrow', run: "
            + "python3 -c 'import sys, deltalake, pyarrow.parquet as p; p.write_table(deltalake.DeltaTable(sys.argv[1]).to_pyarrow_table(), \"rows.parquet\")' "
            + Text.shellWord(folder)
        : "export its current rows to Parquet or CSV with the engine that keeps the table, and name that export";
  }

  /** The name of the format in Spark, once its connector is installed. */
  public String sparkFormat() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** The note on one file that was named, and lies within such a table. */
  public String warningForPart() {
    return "warning: it is one file of %s table, so it may lack current rows and hold deleted ones; export the table's current rows instead"
        .formatted(title);
  }
}
