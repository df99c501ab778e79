package dev.skiff.internal.server;

import dev.skiff.internal.DurableFiles;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.report.CoefficientTable;
import dev.skiff.internal.store.RunFolder;
import dev.skiff.v1.Printout;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Optional;

/**
 * What {@code submit} and {@code fetch} show of a result. It is made when the job ends, from the
 * table that {@code run} prints, and kept in the job's folder.
 */
public final class Printouts {
  private static final String FILE = "printout";

  private Printouts() {}

  static void write(RunFolder folder, Outcome outcome) throws IOException {
    Printout.Builder printout = Printout.newBuilder().addAllNotes(outcome.notes());
    printout.addAllRemarks(outcome.result().figureLines());
    for (Exhibit exhibit : outcome.result().shownExhibits()) {
      Printout.Table.Builder shown = printout.addTablesBuilder().setTitle(exhibit.title());
      exhibit.shown().forEach(row -> shown.addRowsBuilder().addAllCells(row));
    }
    CoefficientTable table = CoefficientTable.of(outcome);
    if (table != null) {
      table.cells().forEach(row -> printout.addEstimatesBuilder().addAllCells(row));
      printout.addAllRemarks(table.remarks());
    }
    DurableFiles.write(folder.path().resolve(FILE), printout.build().toByteArray());
  }

  /** The printout, if the job left one that can be read. Its result files are of use without. */
  public static Optional<Printout> read(RunFolder folder) {
    try {
      return Optional.of(Printout.parseFrom(Files.readAllBytes(folder.path().resolve(FILE))));
    } catch (IOException absentOrDamaged) {
      return Optional.empty();
    }
  }
}
