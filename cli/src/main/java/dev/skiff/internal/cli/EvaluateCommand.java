package dev.skiff.internal.cli;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.modelfile.Trained;
import dev.skiff.internal.read.Sheet;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(
    name = "evaluate",
    description = {
      "Score a trained model on labelled rows.",
      "Prints the number of rows, and those of loss, accuracy, AUC and RMSE that apply."
    })
final class EvaluateCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Mixin ModelAndRows files;

  @Override
  public Integer call() {
    Trained trained = files.trained();
    FeatureSchema schema = trained.plan().schema();
    Sheet sheet = files.rowsFor(trained);
    Examples examples =
        Examples.of(trained.plan(), sheet, IntStream.range(0, sheet.rows()).toArray());
    if (examples.rows().length == 0) {
      throw sheet.fault("no row has a label; add the labels, or use skiff predict");
    }
    FitStatistics tally = examples.tally(trained.weights().standardised(schema), false);
    PrintWriter out = spec.commandLine().getOut();
    out.printf(Locale.ROOT, "%-9s%d%n", "rows", tally.rows());
    tally
        .figures(trained.plan().rowModel())
        .forEach((name, value) -> out.printf(Locale.ROOT, "%-9s%.8g%n", name, value));
    out.flush();

    List<String> warnings = new ArrayList<>(examples.encoder().unseen());
    if (tally.rows() < sheet.rows()) {
      warnings.add(
          Text.count(sheet.rows() - tally.rows(), "row") + " left out for having no label");
    }
    if (tally.unknown() > 0) {
      warnings.add(
          Text.count(tally.unknown(), "row") + " of a class that the model lacks counted as wrong");
    }
    warnings.forEach(warning -> spec.commandLine().getErr().println("warning: " + warning));
    return 0;
  }
}
