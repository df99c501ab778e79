package dev.skiff.internal.cli;

import dev.skiff.internal.modelfile.Trained;
import dev.skiff.internal.read.Sheet;
import dev.skiff.internal.read.Sheets;
import java.nio.file.Path;
import picocli.CommandLine.Option;

/** The flags that name a trained model and the rows to apply it to. */
final class ScoringOptions {
  @Option(
      names = "--model",
      required = true,
      paramLabel = "FILE",
      description = "The model.json of a run, or the run's folder.")
  Path model = Path.of("");

  @Option(
      names = "--data",
      required = true,
      paramLabel = "FILE",
      description = "A table, with its columns in any order, or a LIBSVM file.")
  Path data = Path.of("");

  Trained trained() {
    return Trained.read(model);
  }

  Sheet rowsFor(Trained trained) {
    return Sheets.read(data, trained.plan().schema().format());
  }
}
