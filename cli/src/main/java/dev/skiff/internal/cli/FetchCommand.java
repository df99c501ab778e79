package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;
import static java.nio.file.StandardOpenOption.APPEND;

import dev.skiff.SkiffException;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.coordinator.run.StudyMessages;
import dev.skiff.internal.store.RunFolder;
import dev.skiff.internal.store.StudyFolder;
import dev.skiff.v1.FetchRequest;
import dev.skiff.v1.FetchResponse;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.StatusRequest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "fetch",
    header = "Copy the result of an ended job from its coordinator.",
    customSynopsis = "skiff fetch --coordinator HOST:PORT JOB [--wait] [--out DIR] [FLAGS]%n",
    sortOptions = false)
final class FetchCommand implements Callable<Integer> {
  @ParentCommand Main main;

  @Parameters(paramLabel = "JOB", description = "The job's number.")
  long id;

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description = "Where the files go. Default: runs/job-JOB.")
  @Nullable Path out;

  @Option(names = "--wait", description = "Wait for the job's end first, and exit with its status.")
  boolean wait;

  @Mixin AdminOptions admin;

  @Override
  public Integer call() {
    Path folder = out != null ? out : Path.of("runs", "job-" + id);
    requireNoResults(folder);
    if (wait) {
      ExitStatus.throwIfFailed(admin.session(stub -> JobWaiter.awaitEnd(main, stub, id)));
    }
    fetch(admin, id, folder, main.terminal);
    JobStatus job =
        admin.call(stub -> stub.status(StatusRequest.newBuilder().setId(id).build())).getJobs(0);
    if (job.getMethod().equals(StudyMessages.STUDY)) {
      StudyPrinter.printEnded(admin, job, main.terminal);
    } else {
      ResultPrinter.printEnded(admin, id, main.terminal);
    }
    return wait ? ExitStatus.of(job.getState()) : ExitStatus.DONE;
  }

  static void requireNoResults(Path folder) {
    for (String name : RunFolder.RESULTS) {
      check(
          !Files.exists(folder.resolve(name)),
          folder + " already holds " + name + "; choose another --out");
    }
  }

  static void fetch(AdminOptions admin, long id, Path folder, Terminal terminal) {
    FetchRequest request = FetchRequest.newBuilder().setId(id).build();
    List<String> names = admin.session(stub -> receive(stub.fetch(request), id, folder));
    check(!names.isEmpty(), "job " + id + " ended before it began, so it has no files");
    names.forEach(name -> terminal.print(folder.resolve(name).toString()));
  }

  /** Downloads to .part files, and renames them only once all are complete. */
  private static List<String> receive(Iterator<FetchResponse> pieces, long id, Path folder) {
    Map<String, Path> parts = new LinkedHashMap<>();
    try {
      while (pieces.hasNext()) {
        FetchResponse piece = pieces.next();
        // Only known names are taken, so a coordinator cannot choose where this writes.
        if (StudyFolder.isResult(piece.getFile())) {
          Path part = folder.resolve(piece.getFile() + ".part");
          if (parts.put(piece.getFile(), part) == null) {
            Files.createDirectories(part.resolveSibling(""));
            Files.write(part, new byte[0]);
          }
          Files.write(part, piece.getData().toByteArray(), APPEND);
        }
      }
      for (Map.Entry<String, Path> part : parts.entrySet()) {
        Path file = folder.resolve(part.getKey());
        // The study's own file may be in the folder already.
        if (part.getKey().equals(StudyFolder.STUDY) && Files.exists(file)) {
          Files.delete(part.getValue());
        } else {
          Files.move(part.getValue(), file);
        }
      }
    } catch (IOException e) {
      throw new SkiffException(
          "cannot write to %s: %s; the coordinator keeps the result, so run skiff fetch %d with another --out"
              .formatted(folder, FileErrors.why(e), id),
          e);
    }
    return List.copyOf(parts.keySet());
  }
}
