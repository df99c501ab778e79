package dev.skiff.internal.store;

import static dev.skiff.internal.BadInputException.check;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.skiff.internal.DurableFiles;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.run.StudyMessages;
import dev.skiff.internal.report.StudyReport;
import dev.skiff.internal.report.Summary;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.StudyFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The folder of a study: a copy of its file, a {@link RunFolder} for each analysis, and a report
 * and a summary of them all.
 */
public final class StudyFolder {
  public static final String STUDY = "study.toml";

  /**
   * It marks a folder whose other files Skiff wrote. The copy cannot, because it may be the user's
   * own file.
   */
  public static final String BEGUN = ".study";

  /** The study's own files, in the order of writing. */
  private static final List<String> OWN = List.of(STUDY, RunFolder.REPORT, RunFolder.SUMMARY);

  private final Path path;

  public StudyFolder(Path path) {
    this.path = path;
  }

  public Path path() {
    return path;
  }

  public RunFolder analysis(String name) {
    return new RunFolder(path.resolve(name));
  }

  /** Whether a result can have a file of this name, which then lies within its folder. */
  public static boolean isResult(String name) {
    String[] parts = name.split("/", -1);
    return parts.length == 1
        ? OWN.contains(name) || RunFolder.ALL_RESULTS.contains(name)
        : parts.length == 2
            && StudyMessages.isAnalysisName(parts[0])
            && RunFolder.ALL_RESULTS.contains(parts[1]);
  }

  /** The names of the files that an ended study may have. */
  public static List<String> results(JobStatus study) {
    return Stream.concat(
            study.getAnalysesList().stream()
                .flatMap(
                    part ->
                        RunFolder.ALL_RESULTS.stream().map(file -> part.getName() + "/" + file)),
            OWN.stream())
        .toList();
  }

  /** Makes the folder this study's, or refuses one in which it would overwrite something else. */
  public void claim(StudyFile study) throws IOException {
    Path copy = path.resolve(STUDY);
    if (Files.exists(copy)) {
      check(
          Arrays.equals(Files.readAllBytes(copy), study.getTextBytes().toByteArray()),
          path
              + " holds the results of another study, or of another version of this one; choose another --out");
    }
    if (!Files.exists(path.resolve(BEGUN))) {
      for (String name :
          Stream.concat(
                  RunFolder.RESULTS.stream(),
                  study.getAnalysesList().stream().map(StudyFile.Part::getName))
              .toList()) {
        check(
            !Files.exists(path.resolve(name)),
            path + " already holds " + name + "; choose another --out");
      }
      Files.createDirectories(path);
      DurableFiles.write(copy, study.getTextBytes().toByteArray());
      DurableFiles.write(path.resolve(BEGUN));
    }
  }

  /** How an analysis ended in an earlier run of the study, or null if it has still to run. */
  public JobStatus.@Nullable Ended earlierEnd(String name) {
    try {
      String summary = Files.readString(analysis(name).path().resolve(RunFolder.SUMMARY));
      String status = Summary.statusIn(summary);
      return analysis(name).finished() || RunStatus.MAX_ROUNDS.key().equals(status)
          ? JobStatus.Ended.newBuilder()
              .setName(name)
              .setState(String.valueOf(status))
              .setDetail(Summary.reasonIn(summary))
              .build()
          : null;
    } catch (IOException absent) {
      return null;
    }
  }

  /** Readies the folder of an analysis, without the results of any try that did not end. */
  public RunFolder begin(String name, boolean keepCheckpoints) throws IOException {
    Path folder = Files.createDirectories(analysis(name).path());
    for (String file : RunFolder.ALL_RESULTS) {
      Files.deleteIfExists(folder.resolve(file));
    }
    if (!keepCheckpoints) {
      new Checkpoints(folder).clear();
    }
    return analysis(name);
  }

  public void write(JobStatus study, String id) throws IOException {
    Map<String, String> reports = new HashMap<>();
    for (JobStatus.Ended part : study.getAnalysesList()) {
      Path report = analysis(part.getName()).path().resolve(RunFolder.REPORT);
      if (Files.exists(report)) {
        reports.put(part.getName(), Files.readString(report));
      }
    }
    DurableFiles.write(
        path.resolve(RunFolder.REPORT), StudyReport.html(study, id, reports).getBytes(UTF_8));
    DurableFiles.write(
        path.resolve(RunFolder.SUMMARY), StudyReport.json(study, id).getBytes(UTF_8));
  }
}
