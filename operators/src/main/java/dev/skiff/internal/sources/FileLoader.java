package dev.skiff.internal.sources;

import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.read.Sheet;
import dev.skiff.internal.read.Sheets;
import java.io.File;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** A file's sheet, read again only when the file changes or the sheet is spent. */
final class FileLoader implements RowSplitter.Supply {
  private record FileStamp(long bytes, long modifiedMillis, @Nullable RowFormat expected) {}

  private final Path path;
  private final boolean regular;
  private @Nullable FileStamp version;
  private @Nullable Sheet sheet;

  FileLoader(Path path) {
    Sheets.check(path);
    this.path = path;
    regular = path.toFile().isFile();
  }

  @Override
  public Sheet read(@Nullable RowFormat expected) {
    File file = path.toFile();
    // A pipe cannot be read twice, so it has one version.
    FileStamp now =
        file.isFile() || !file.exists()
            ? new FileStamp(file.length(), file.lastModified(), expected)
            : new FileStamp(-1, -1, null);
    if (sheet == null || sheet.spent() || !now.equals(version)) {
      sheet = Sheets.read(path, expected);
      version = now;
    }
    return sheet;
  }

  @Override
  public boolean repeats() {
    return regular;
  }
}
