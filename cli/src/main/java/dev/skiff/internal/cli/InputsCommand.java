package dev.skiff.internal.cli;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.encode.Encoder;
import dev.skiff.internal.modelfile.Trained;
import dev.skiff.internal.table.Sheet;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "python-inputs",
    hidden = true,
    header = {
      "Write the inputs of a model for the Python package's exports, with a line for each input.",
      "It has each row's number, or its place among the levels with -1 for none."
    })
final class InputsCommand implements Callable<Integer> {
  @ParentCommand Main main;

  @Mixin ScoringOptions files;

  @Override
  public Integer call() {
    Trained trained = files.trained();
    FeatureSchema schema = trained.plan().schema();
    BadInputException.check(
        schema.format() != RowFormat.LIBSVM,
        "the exports of a model of LIBSVM rows read the matrix of those rows as it is");
    Sheet sheet =
        ScoringOptions.prepared(trained, files.read(trained, List.of()), /* scoring= */ false);
    Encoder encoder = Encoder.of(schema, sheet, null);
    int[] rows = IntStream.range(0, sheet.rows()).toArray();
    for (int input = 0; input < schema.inputs().size(); input++) {
      Arrays.stream(encoder.cells(input, rows))
          .forEach(cell -> main.terminal.out.print(cell + " "));
      main.terminal.out.println();
    }
    return ExitStatus.DONE;
  }
}
