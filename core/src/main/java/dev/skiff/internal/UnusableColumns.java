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

  public List<String> columnsToIgnore() {
    return List.of(columnsToIgnore);
  }
}
