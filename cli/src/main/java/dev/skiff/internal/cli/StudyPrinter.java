package dev.skiff.internal.cli;

import dev.skiff.internal.Text;
import dev.skiff.internal.report.StudyReport;
import dev.skiff.internal.server.Printouts;
import dev.skiff.internal.store.RunFolder;
import dev.skiff.internal.store.StudyFolder;
import dev.skiff.v1.JobStatus;
import dev.skiff.v1.Printout;
import dev.skiff.v1.StatusRequest;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;

/** Prints how a study ended. */
final class StudyPrinter {
  private StudyPrinter() {}

  /**
   * Prints a study that this process has run in a folder, and returns the exit status or throws why
   * the study failed.
   */
  static int print(JobStatus study, Path out, Terminal terminal) {
    StudyFolder folder = new StudyFolder(out);
    printAnalyses(
        study,
        name -> Printouts.read(folder.analysis(name)).orElse(Printout.getDefaultInstance()),
        terminal);
    if (Files.exists(out.resolve(RunFolder.REPORT))) {
      terminal.print("report     " + out.resolve(RunFolder.REPORT));
    }
    return exitStatus(study, terminal);
  }

  /** Prints the analyses of a study that a standing coordinator has ended. */
  static void printEnded(AdminOptions admin, JobStatus study, Terminal terminal) {
    StatusRequest.Builder request =
        StatusRequest.newBuilder().setId(study.getId()).setWithPrintout(true);
    var unused =
        admin.session(
            stub -> {
              printAnalyses(
                  study,
                  name ->
                      AdminOptions.withDeadline(stub)
                          .status(request.setAnalysis(name).build())
                          .getPrintout(),
                  terminal);
              return study;
            });
  }

  private static void printAnalyses(
      JobStatus study, Function<String, Printout> printouts, Terminal terminal) {
    // A note that every analysis has is worth reading once.
    Set<String> noted = new HashSet<>();
    for (JobStatus.Ended part : study.getAnalysesList()) {
      terminal.print("");
      terminal.print(
          "== "
              + part.getName()
              + ": "
              + part.getState()
              + (part.getDetail().isEmpty() ? "" : ": " + part.getDetail()));
      Printout printout = printouts.apply(part.getName());
      List<String> notes =
          printout.getNotesList().stream()
              .filter(note -> note.startsWith(Text.WARNING) || noted.add(note))
              .toList();
      ResultPrinter.print(printout.toBuilder().clearNotes().addAllNotes(notes).build(), terminal);
    }
    if (study.getAnalysesCount() > 0) {
      terminal.print("");
      terminal.table(StudyReport.analyses(study));
    }
  }

  /** The exit status of an ended study, unless it has failed, which is thrown. */
  static int exitStatus(JobStatus study, Terminal terminal) {
    ExitStatus.throwIfFailed(study);
    terminal.log(
        "the study ended as "
            + study.getState()
            + (study.getDetail().isEmpty() ? "" : ": " + study.getDetail()));
    return ExitStatus.of(study.getState());
  }
}
