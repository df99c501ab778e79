package dev.skiff.internal.store;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The numbered checkpoint files of one folder. It keeps the last two whole ones. */
public final class Checkpoints {
  private static final ChecksummedFormat FORMAT = new ChecksummedFormat("SKIFFCKP", 2);
  private static final String PREFIX = "checkpoint-";

  private final Path folder;
  private long lastWhole;
  private long next = 1;

  public Checkpoints(Path folder) {
    this.folder = folder;
  }

  /** The newest whole checkpoint, or null if there are no files. It warns of any that it skips. */
  public @Nullable Checkpoint load(Consumer<String> warnings) throws IOException {
    List<Long> numbers = numbers();
    if (numbers.isEmpty()) {
      return null;
    }
    next = numbers.get(0) + 1;
    for (long number : numbers) {
      try {
        ChecksummedFormat.Contents contents = FORMAT.read(file(number));
        Checkpoint checkpoint = Checkpoint.decode(contents.version(), contents.payload());
        lastWhole = number;
        return checkpoint;
      } catch (MalformedException e) {
        warnings.accept(file(number) + " is damaged: " + e.getMessage());
      } catch (IOException e) {
        warnings.accept(file(number) + " cannot be read: " + DurableFiles.why(e));
      }
    }
    throw new BadInputException(
        "no checkpoint in " + folder + " is whole; choose another --out to start afresh");
  }

  /** Adds a checkpoint. If this fails, the earlier ones are as they were. */
  public void save(byte[] encoded) throws IOException {
    FORMAT.write(file(next), encoded);
    for (long number : numbers()) {
      if (number != next && number != lastWhole) {
        Files.deleteIfExists(file(number));
      }
    }
    lastWhole = next++;
  }

  /** Removes them all, with any that a crash left half written. */
  public void clear() throws IOException {
    for (long number : numbers()) {
      Files.deleteIfExists(file(number));
    }
    Files.deleteIfExists(folder.resolve(PREFIX + next + ".tmp"));
  }

  private Path file(long number) {
    return folder.resolve(PREFIX + number);
  }

  /** Newest first. */
  private List<Long> numbers() throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .map(file -> file.getFileName().toString())
          .filter(name -> name.matches(PREFIX + "[1-9][0-9]{0,17}"))
          .map(name -> Long.parseLong(name.substring(PREFIX.length())))
          .sorted(Comparator.reverseOrder())
          .toList();
    }
  }
}
