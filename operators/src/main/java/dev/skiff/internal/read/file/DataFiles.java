package dev.skiff.internal.read.file;

import dev.skiff.internal.BadInputException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;

/** A data file's checksum, and the errors about a whole file, which every format shares. */
public final class DataFiles {
  private DataFiles() {}

  /** A digest of these files' bytes. */
  public static long checksum(List<Path> files) throws IOException {
    CRC32 high = new CRC32();
    CRC32C low = new CRC32C();
    for (Path file : files) {
      try (InputStream in =
          new CheckedInputStream(new CheckedInputStream(Files.newInputStream(file), high), low)) {
        in.transferTo(OutputStream.nullOutputStream());
      }
    }
    return high.getValue() << Integer.SIZE | low.getValue();
  }

  public static BadInputException empty(String file) {
    return new BadInputException(file + " is empty; check that it was saved whole");
  }

  /** The error for a failure within a library, whose own message may quote the data. */
  public static BadInputException damaged(Path file, String kind, Throwable cause) {
    String message =
        cause instanceof OutOfMemoryError
            ? "%s expands beyond this process's memory; if the %s is not damaged, raise -Xmx in SKIFF_JAVA_OPTS"
                .formatted(file, kind)
            : "%s is a damaged or incomplete %s; export it again".formatted(file, kind);
    return new BadInputException(message);
  }

  public static BadInputException unreadable(Object file, IOException cause) {
    String why;
    if (cause instanceof NoSuchFileException) {
      why = "there is no such file; check the path";
    } else if (cause instanceof AccessDeniedException) {
      why = "permission denied; let this user read it";
    } else {
      why = "it may be damaged or cut short (" + cause.getMessage() + ")";
    }
    return new BadInputException("cannot read " + file + ": " + why);
  }
}
