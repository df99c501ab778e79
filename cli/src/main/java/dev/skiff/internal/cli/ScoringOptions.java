package dev.skiff.internal.cli;

import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.expression.Preparation;
import dev.skiff.internal.modelfile.Trained;
import dev.skiff.internal.read.Sheets;
import dev.skiff.internal.table.DerivedTable;
import dev.skiff.internal.table.Expectation;
import dev.skiff.internal.table.Sheet;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Mixin;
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

  @Mixin ReadFlags reading;

  Trained trained() {
    return Trained.read(model);
  }

  /** The file's rows as it has them. The columns in the list keep their text. */
  Sheet read(Trained trained, List<String> kept) {
    FeatureSchema schema = trained.plan().schema();
    return Sheets.read(
        data,
        reading.options(),
        Expectation.of(schema, kept).feeding(Preparation.of(schema.expressions())));
  }

  /** The rows with the model's derived columns, and if they are to be scored, under its filter. */
  static Sheet prepared(Trained trained, Sheet raw, boolean scoring) {
    return DerivedTable.of(raw, trained.preparation(raw.byKey().keySet(), scoring));
  }
}
