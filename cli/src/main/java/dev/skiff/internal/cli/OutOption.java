package dev.skiff.internal.cli;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.store.RunFolder;
import dev.skiff.internal.store.StudyFolder;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Where results go. */
final class OutOption implements AutoCloseable {
  private static final DateTimeFormatter STAMP = DateTimeFormatter.ofPattern("yyyyMMdd-HHmmss");

  /** What a run leaves behind if it is refused before its first round. */
  private static final Set<String> BOOKKEEPING_FILES =
      Set.of(".lock", "events.jsonl", RunFolder.SUMMARY, StudyFolder.STUDY, StudyFolder.BEGUN);

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description =
          "Results and checkpoints. The same command on an unfinished DIR resumes it."
              + " Default: a new folder under runs/.")
  @Nullable Path given;

  private @Nullable Path created;

  /** The given folder, or a new one. */
  Path folder() {
    if (given != null) {
      return given;
    }
    Path runs = Path.of("runs");
    String stamp = LocalDateTime.now(ZoneId.systemDefault()).format(STAMP);
    try {
      Files.createDirectories(runs);
      for (int attempt = 1; created == null; attempt++) {
        try {
          created =
              Files.createDirectory(runs.resolve(attempt == 1 ? stamp : stamp + "-" + attempt));
        } catch (FileAlreadyExistsException taken) {
          // Another run began in the same second.
        }
      }
      return created;
    } catch (IOException e) {
      throw new BadInputException(
          "cannot write to runs/: " + FileErrors.why(e) + "; give --out DIR");
    }
  }

  /** Removes the folder if {@link #folder} created it and the run left no results there. */
  @Override
  public void close() throws IOException {
    if (created == null) {
      return;
    }
    List<Path> files;
    try (Stream<Path> listing = Files.list(created)) {
      files = listing.toList();
    }
    if (files.stream()
        .allMatch(file -> BOOKKEEPING_FILES.contains(file.getFileName().toString()))) {
      for (Path file : files) {
        Files.delete(file);
      }
      Files.delete(created);
    }
  }
}
