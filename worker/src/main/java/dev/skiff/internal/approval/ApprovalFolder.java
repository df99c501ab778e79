package dev.skiff.internal.approval;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.Text;
import dev.skiff.internal.gate.ApprovalStore;
import dev.skiff.internal.submission.Submissions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The folder of {@code --approvals}. It is read at every use, so a change needs no restart. For a
 * study whose id begins with ID, it has the study's file as {@code ID.toml}, and {@code
 * ID-STATE.json} for each state of the data that was approved. A withdrawn approval stays, with
 * another ending.
 */
public final class ApprovalFolder implements ApprovalStore {
  /** A coordinator must not be able to fill the site's disk with studies. */
  private static final int MOST_WAITING = 100;

  private static final String STUDY = ".toml";
  private static final String APPROVAL = ".json";
  private static final String WITHDRAWN = ".withdrawn";

  private final Path folder;
  private final Clock clock;
  private final Consumer<String> log;

  /** The folder is read every second while a study waits, and each complaint is logged once. */
  private final Set<String> logged = ConcurrentHashMap.newKeySet();

  public ApprovalFolder(Path folder, Clock clock, Consumer<String> log) {
    this.folder = folder;
    this.clock = clock;
    this.log = log;
  }

  /** Makes the folder if there is none; a {@link BadInputException} if it cannot. */
  public ApprovalFolder created() {
    try {
      Files.createDirectories(folder);
      return this;
    } catch (IOException e) {
      throw fault("make", e);
    }
  }

  private BadInputException fault(String action, IOException cause) {
    return new BadInputException(
        "cannot " + action + " the folder of approvals " + folder + ": " + FileErrors.why(cause));
  }

  private List<Path> files(String start, String ending) {
    try (Stream<Path> all = Files.list(folder)) {
      return all.filter(file -> name(file).startsWith(start) && name(file).endsWith(ending))
          .sorted()
          .toList();
    } catch (IOException e) {
      throw fault("read", e);
    }
  }

  private static String name(Path file) {
    return String.valueOf(file.getFileName());
  }

  /** A file that cannot be read approves nothing. */
  private Optional<ApprovalRecord> read(Path file) {
    try {
      return Optional.of(ApprovalRecord.parse(Files.readString(file)));
    } catch (IOException e) {
      logOnce("the approval " + file + " does not count: " + FileErrors.why(e));
    } catch (MalformedException e) {
      logOnce(
          "the approval "
              + file
              + " does not count, because "
              + e.getMessage()
              + "; approve the study again");
    }
    return Optional.empty();
  }

  private void logOnce(String line) {
    if (logged.add(line)) {
      log.accept(line);
    }
  }

  /** The approvals of the studies whose ids begin so, with or without those that were withdrawn. */
  public List<ApprovalRecord> records(String start, boolean withdrawn) {
    return files(Submissions.shortId(start), withdrawn ? WITHDRAWN : APPROVAL).stream()
        .flatMap(file -> read(file).stream())
        .filter(record -> record.id().startsWith(start))
        .toList();
  }

  /** Where the text of the study with this id is kept. */
  public Path studyFile(String id) {
    return folder.resolve(Submissions.shortId(id) + STUDY);
  }

  private Path fileOf(ApprovalRecord record) {
    String state =
        Submissions.shortId(Submissions.studyId(new TreeMap<>(record.data()).toString()));
    return folder.resolve(Submissions.shortId(record.id()) + "-" + state + APPROVAL);
  }

  @Override
  public List<Approval> of(String studyId) {
    return records(studyId, false).stream()
        .filter(record -> record.id().equals(studyId))
        .map(
            record -> {
              Path file = fileOf(record);
              return new Approval(
                  record.approved(),
                  record.studyFile(),
                  record.data(),
                  () -> Files.exists(file) && !record.isPast(clock.instant()));
            })
        .toList();
  }

  /** The files of the studies that were offered, and neither approved nor withdrawn. */
  public List<Path> waiting() {
    Set<String> decided =
        files("", "").stream()
            .map(ApprovalFolder::name)
            .filter(name -> name.contains("-"))
            .map(Submissions::shortId)
            .collect(Collectors.toSet());
    return files("", STUDY).stream()
        .filter(file -> !decided.contains(Submissions.shortId(name(file))))
        .toList();
  }

  @Override
  public void offer(String text) {
    Path file = studyFile(Submissions.studyId(text));
    try {
      if (!Files.exists(file) && waiting().size() >= MOST_WAITING) {
        logOnce(
            MOST_WAITING
                + " studies wait in "
                + folder
                + ", so no more are saved; delete the files of those that you decline");
        return;
      }
      write(file, text);
      log.accept(
          "a study waits for this site's approval; read it with: skiff approve --study %s --approvals %s and this worker's flags for its data and its policy"
              .formatted(Text.shellWord(file.toString()), Text.shellWord(folder.toString())));
    } catch (BadInputException e) {
      logOnce("a study waits for this site's approval, but " + e.getMessage());
    }
  }

  /** Records an approval, in place of any of the same study and data, and returns its file. */
  public Path add(ApprovalRecord record) {
    write(studyFile(record.id()), record.studyFile().getText());
    write(fileOf(record), record.toJson());
    return fileOf(record);
  }

  public void withdraw(ApprovalRecord record) {
    Path file = fileOf(record);
    try {
      Files.move(
          file, file.resolveSibling(name(file) + WITHDRAWN), StandardCopyOption.REPLACE_EXISTING);
    } catch (IOException e) {
      throw fault("write in", e);
    }
  }

  /**
   * A worker may read the file at any moment, so it appears whole. Several processes may write it
   * at once.
   */
  private void write(Path file, String text) {
    Path temporary = folder.resolve(UUID.randomUUID() + ".tmp");
    try {
      try {
        Files.writeString(temporary, text, StandardOpenOption.CREATE_NEW, StandardOpenOption.SYNC);
        Files.move(temporary, file, StandardCopyOption.ATOMIC_MOVE);
      } finally {
        Files.deleteIfExists(temporary);
      }
    } catch (IOException e) {
      throw fault("write in", e);
    }
  }
}
