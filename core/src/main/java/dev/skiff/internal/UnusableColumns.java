package dev.skiff.internal;

import java.util.List;

/** A site cannot use some of a job's columns, and leaving them out is a remedy. */
public class UnusableColumns extends BadInputException {
  private static final long serialVersionUID = 1L;

  private final String[] columnsToIgnore;

  public UnusableColumns(String message, String shareable, List<String> columnsToIgnore) {
    super(message, shareable);
    this.columnsToIgnore = columnsToIgnore.toArray(String[]::new);
  }

  /** A fault whose whole message may leave the site, and which no list of columns would mend. */
  public UnusableColumns(String message) {
    this(message, message, List.of());
  }

  public List<String> columnsToIgnore() {
    return List.of(columnsToIgnore);
  }
}
