package dev.skiff.internal.sources;

import dev.skiff.internal.read.Sheets;
import dev.skiff.internal.read.parquet.ParquetFolder;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.ReadOptions;
import dev.skiff.internal.table.Sheet;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Caches a file's sheet, and reads it again when the file changes or its cells are released. */
final class FileLoader implements RowSplitter.SheetLoader {
  private final Path path;
  private final ReadOptions options;
  private final boolean isPipe;
  private final FileState state;
  private List<Object> stamp = List.of();
  private @Nullable Sheet sheet;

  FileLoader(Path path, ReadOptions options) {
    Sheets.check(path);
    this.path = path;
    this.options = options;
    state = new FileState(path);
    isPipe = !Files.isRegularFile(path) && !Files.isDirectory(path);
  }

  @Override
  public Sheet read(Expectation expected) {
    // A pipe cannot be read twice, so its stamp never changes. A private job must not get its
    // sheet.
    if (isPipe && expected.cellByCell()) {
      checkForPrivateJobs();
    }
    List<Object> now =
        isPipe
            ? List.of()
            : List.of(expected, ParquetFolder.files(path).stream().map(FileState::stamp).toList());
    if (sheet == null || sheet.store().released() || !now.equals(stamp)) {
      sheet = null;
      sheet = Sheets.read(path, options, isPipe ? expected.usingAll() : expected);
      stamp = now;
    }
    return sheet;
  }

  @Override
  public void checkForPrivateJobs() {
    Sheets.checkForPrivateJobs(path, options);
  }

  @Override
  public Optional<String> state() {
    return Optional.of(state.digest());
  }

  @Override
  public FileLoader with(UnaryOperator<ReadOptions> change) {
    return new FileLoader(path, change.apply(options));
  }

  @Override
  public boolean canReload() {
    return !isPipe;
  }
}
