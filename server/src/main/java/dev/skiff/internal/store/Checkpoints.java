package dev.skiff.internal.store;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.DurableFiles;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.MalformedException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.NavigableSet;
import java.util.function.Consumer;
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
    NavigableSet<Long> numbers = DurableFiles.numbered(folder, PREFIX);
    if (numbers.isEmpty()) {
      return null;
    }
    next = numbers.last() + 1;
    for (long number : numbers.descendingSet()) {
      try {
        ChecksummedFormat.Contents contents = FORMAT.read(file(number));
        Checkpoint checkpoint = Checkpoint.decode(contents.version(), contents.payload());
        lastWhole = number;
        return checkpoint;
      } catch (MalformedException e) {
        warnings.accept(file(number) + " is damaged: " + e.getMessage());
      } catch (IOException e) {
        warnings.accept(file(number) + " cannot be read: " + FileErrors.why(e));
      }
    }
    throw new BadInputException(
        "no checkpoint in " + folder + " is whole; choose another --out to start afresh");
  }

  /** Adds a checkpoint. If this fails, the earlier ones are as they were. */
  public void save(byte[] encoded) throws IOException {
    FORMAT.write(file(next), encoded);
    for (long number : DurableFiles.numbered(folder, PREFIX)) {
      if (number != next && number != lastWhole) {
        Files.deleteIfExists(file(number));
      }
    }
    lastWhole = next++;
  }

  /** Removes all checkpoints, with any that a crash left half written. */
  void clear() throws IOException {
    for (long number : DurableFiles.numbered(folder, PREFIX)) {
      Files.deleteIfExists(file(number));
    }
    Files.deleteIfExists(folder.resolve(PREFIX + next + ".tmp"));
  }

  private Path file(long number) {
    return folder.resolve(PREFIX + number);
  }
}
