package dev.skiff.internal.read.file;

import dev.skiff.internal.BadInputException;
import java.util.regex.Pattern;

/** Which entries of a folder of data files are parts of the table, on any file system. */
public final class FolderEntries {
  /**
   * Checksums, the marks of a finished export, and those that stand for folders in object stores.
   */
  private static final Pattern MARKER =
      Pattern.compile("(?i)(.*\\.)?(crc|success|done)|.*\\$folder\\$");

  private FolderEntries() {}

  /**
   * Whether a file or subfolder is bookkeeping. A partition's column may begin with an underscore.
   */
  public static boolean isHidden(String name) {
    return name.startsWith(".") || (name.startsWith("_") && !name.contains("="));
  }

  /** Whether a file that is not hidden holds no rows by design. */
  public static boolean isMarker(String name) {
    return MARKER.matcher(name).matches();
  }

  /** The refusal of a part with no bytes, as an interrupted copy leaves one. */
  public static BadInputException emptyPart(Object file) {
    return new BadInputException(
        file
            + " is empty, so the folder may lack its rows; copy or export it again, or remove it if it never had any");
  }
}
