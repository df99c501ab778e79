package dev.skiff.internal.cli;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.submission.Submissions;
import dev.skiff.v1.StudyFile;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flag that gives a study in place of one job. */
final class StudyOption {
  @Option(
      names = "--study",
      paramLabel = "FILE",
      description = "Run the analyses of this TOML file, in place of one job.")
  @Nullable Path file;

  /**
   * The study, or null if there is none. The count of workers is that of the command line, if it
   * has one.
   */
  @Nullable StudyFile read(JobOptions flags, @Nullable Integer workers) {
    if (file == null) {
      return null;
    }
    check(
        !flags.given(),
        "the sites approve the study's file alone, so --study takes no job flag; put the flags in "
            + file);
    StudyFile study = StudyReader.read(file);
    check(
        workers == null || workers == Submissions.sites(study).size(),
        "the study's sites set the number of workers; leave out --workers");
    return study;
  }
}
