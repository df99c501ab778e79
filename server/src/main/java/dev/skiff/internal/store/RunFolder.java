package dev.skiff.internal.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.DurableFiles;
import dev.skiff.internal.FileErrors;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.report.CoefficientTable;
import dev.skiff.internal.report.Importance;
import dev.skiff.internal.report.RunReport;
import dev.skiff.internal.report.Summary;
import dev.skiff.internal.report.Tables;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The folder of one run: its checkpoints, and the files of its result. */
public final class RunFolder {
  public static final String MODEL = "model.json";

  public static final String REPORT = "report.html";
  public static final String SUMMARY = "summary.json";
  public static final String COEFFICIENTS = "coefficients.csv";
  private static final String HISTORY = "history.csv";
  private static final String IMPORTANCE = "importance.csv";

  /** The result files in the order of writing, so once the summary is there, so are the others. */
  public static final List<String> RESULTS = List.of(MODEL, COEFFICIENTS, HISTORY, REPORT, SUMMARY);

  /**
   * The files that any job may write. Only a job that fits nothing writes the first, so only it
   * minds a folder that has one.
   */
  public static final List<String> ALL_RESULTS =
      Stream.of(Exhibit.FILES, List.of(IMPORTANCE), RESULTS).flatMap(List::stream).toList();

  private static final Set<String> FINAL = Set.of("converged", "finished", "diverged");

  private final Path path;
  private final Checkpoints checkpoints;

  public RunFolder(Path path) {
    this.path = path;
    checkpoints = new Checkpoints(path);
  }

  public Path path() {
    return path;
  }

  /** Adds a checkpoint. If this fails, the earlier ones are as they were. */
  public void save(Checkpoint checkpoint) throws IOException {
    checkpoints.save(checkpoint.encode());
  }

  /** The status in the folder's summary, or null if there is none to be read. */
  public @Nullable String status() {
    try {
      return Summary.statusIn(Files.readString(path.resolve(SUMMARY)));
    } catch (IOException absent) {
      return null;
    }
  }

  /** Whether the folder holds a result that no further run could improve. */
  public boolean finished() {
    String status = status();
    return status != null && FINAL.contains(status);
  }

  /**
   * The checkpoint that this job goes on from, or null to start afresh. It refuses a folder in
   * which the job would overwrite something.
   */
  public @Nullable Checkpoint open(JobSpec job, Consumer<String> warnings) {
    if (finished()) {
      throw new BadInputException(
          path + " already holds a finished run (" + status() + "); choose another --out");
    }
    Checkpoint checkpoint;
    try {
      checkpoint = checkpoints.load(warnings);
    } catch (IOException e) {
      throw new BadInputException("cannot read " + path + ": " + FileErrors.why(e));
    }
    if (checkpoint != null) {
      List<String> conflicts = job.conflictsWith(checkpoint.job());
      if (!conflicts.isEmpty()) {
        throw new BadInputException(
            "%s holds an unfinished run with other flags (%s); repeat them, or choose another --out"
                .formatted(path, String.join("; ", conflicts)));
      }
      return checkpoint;
    }
    // A run that ended before its first round leaves only its summary, and may be tried again.
    for (String name : job.data().fitsModel() ? RESULTS : ALL_RESULTS) {
      if (Files.exists(path.resolve(name)) && !(name.equals(SUMMARY) && status() != null)) {
        throw new BadInputException(
            path + " already holds " + name + " and no checkpoint; choose another --out");
      }
    }
    return null;
  }

  /** The result that this job left here, or null if it has still to run. */
  public @Nullable Summary recall(JobSpec job) {
    try {
      return Summary.recall(
          job,
          path,
          Files.readString(path.resolve(SUMMARY)),
          Files.readString(path.resolve(HISTORY)));
    } catch (IOException | NumberFormatException absentOrDamaged) {
      return null;
    }
  }

  /**
   * Writes the result, and removes the checkpoints if the run is finished. Without a model there is
   * only a summary.
   */
  public void write(Summary summary, @Nullable String model) throws IOException {
    if (model != null) {
      write(MODEL, model);
      CoefficientTable table = CoefficientTable.of(summary.outcome());
      if (table != null) {
        write(COEFFICIENTS, table.toCsv());
      }
      Importance importance = Importance.of(summary);
      if (importance != null) {
        write(IMPORTANCE, importance.toCsv());
      }
    }
    for (Exhibit exhibit : summary.outcome().result().exhibits()) {
      write(exhibit.file(), Tables.csv(exhibit.data()));
    }
    if (summary.outcome().hasResult()) {
      write(HISTORY, summary.history().toCsv());
      write(REPORT, RunReport.render(summary));
    }
    write(SUMMARY, summary.toJson());
    if (finished()) {
      checkpoints.clear();
    }
  }

  private void write(String name, String text) throws IOException {
    DurableFiles.write(path.resolve(name), text.getBytes(UTF_8));
  }
}
