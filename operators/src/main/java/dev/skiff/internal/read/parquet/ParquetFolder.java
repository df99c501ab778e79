package dev.skiff.internal.read.parquet;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.read.file.DataFiles;
import dev.skiff.internal.read.file.FolderEntries;
import dev.skiff.internal.read.file.VersionedTable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileVisitOption;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Lists a folder's Parquet files, and refuses it if they would not be exactly the table's rows. */
public final class ParquetFolder extends SimpleFileVisitor<Path> {
  private final Path root;
  private final List<Path> parts = new ArrayList<>();

  private ParquetFolder(Path root) {
    this.root = root;
  }

  /** The files that hold a path's data: the path itself, or a folder's parts in order of path. */
  public static List<Path> files(Path path) {
    if (!Files.isDirectory(path)) {
      return List.of(path);
    }
    ParquetFolder listing = new ParquetFolder(path);
    try {
      Files.walkFileTree(path, Set.of(FileVisitOption.FOLLOW_LINKS), Integer.MAX_VALUE, listing);
      above(path).forEach(ParquetFolder::refuseVersioned);
    } catch (IOException e) {
      throw new BadInputException("cannot list the folder " + path + "; let this user read it");
    }
    BadInputException.check(
        listing.parts.stream()
            .anyMatch(
                part -> part.toString().matches("(?i).*(\\.parq(uet)?|\\.pq|[/\\\\][\\d_]+)")),
        path + " is a folder with no Parquet files; name a data file");
    listing.parts.sort(Comparator.naturalOrder());
    listing.parts.forEach(ParquetFolder::requireBytes);
    return listing.parts;
  }

  /** A warning if this file lies within a {@link VersionedTable}. */
  static Optional<String> warningForPart(Path file) throws IOException {
    return above(file)
        .flatMap(folder -> format(folder).stream())
        .findFirst()
        .map(VersionedTable::warningForPart);
  }

  private static Stream<Path> above(Path path) throws IOException {
    try {
      return Stream.iterate(
          path.toRealPath().getParent(), folder -> folder != null, Path::getParent);
    } catch (NoSuchFileException nameless) {
      // A file that is open as /dev/fd/N may lie in no folder.
      return Stream.empty();
    }
  }

  private static Optional<VersionedTable> format(Path folder) {
    return VersionedTable.of(name -> names(folder.resolve(name)));
  }

  private static List<String> names(Path folder) {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.map(ParquetFolder::name).toList();
    } catch (IOException | UncheckedIOException e) {
      // A log that this user may not read is still a log.
      return List.of("");
    }
  }

  private static String name(Path entry) {
    return String.valueOf(entry.getFileName());
  }

  private static void refuseVersioned(Path folder) {
    Optional<VersionedTable> format = format(folder);
    if (format.isPresent()) {
      throw format.get().refusal(folder.toString(), format.get().export(folder.toString()));
    }
  }

  private static void requireBytes(Path part) {
    try {
      if (Files.size(part) == 0) {
        throw FolderEntries.emptyPart(part);
      }
    } catch (IOException e) {
      throw DataFiles.unreadable(part, e);
    }
  }

  @Override
  public FileVisitResult preVisitDirectory(Path folder, BasicFileAttributes attributes) {
    if (!folder.equals(root) && FolderEntries.isHidden(name(folder))) {
      return FileVisitResult.SKIP_SUBTREE;
    }
    refuseVersioned(folder);
    return FileVisitResult.CONTINUE;
  }

  /** A link whose target is gone counts as a part, so that it is refused by name. */
  @Override
  public FileVisitResult visitFile(Path file, BasicFileAttributes attributes) {
    if (!attributes.isOther()
        && !FolderEntries.isHidden(name(file))
        && !FolderEntries.isMarker(name(file))) {
      parts.add(file);
    }
    return FileVisitResult.CONTINUE;
  }

  @Override
  public FileVisitResult visitFileFailed(Path entry, IOException cause) {
    if (!entry.equals(root) && FolderEntries.isHidden(name(entry))) {
      return FileVisitResult.CONTINUE;
    }
    throw DataFiles.unreadable(entry, cause);
  }
}
