package dev.skiff.internal.sources;

import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.read.Sheet;
import dev.skiff.internal.read.Sheets;
import java.io.File;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Caches a file's sheet, and reads it again when the file changes or its cells are released. */
final class FileLoader implements RowSplitter.SheetLoader {
  private record FileStamp(long bytes, long modifiedMillis, @Nullable RowFormat expected) {}

  private final Path path;
  private final boolean regular;
  private @Nullable FileStamp stamp;
  private @Nullable Sheet sheet;

  FileLoader(Path path) {
    Sheets.check(path);
    this.path = path;
    regular = path.toFile().isFile();
  }

  @Override
  public Sheet read(@Nullable RowFormat expected) {
    File file = path.toFile();
    // A pipe cannot be read twice, so its stamp never changes.
    FileStamp now =
        file.isFile() || !file.exists()
            ? new FileStamp(file.length(), file.lastModified(), expected)
            : new FileStamp(-1, -1, null);
    if (sheet == null || sheet.store().released() || !now.equals(stamp)) {
      sheet = Sheets.read(path, expected);
      stamp = now;
    }
    return sheet;
  }

  @Override
  public boolean canReload() {
    return regular;
  }
}
