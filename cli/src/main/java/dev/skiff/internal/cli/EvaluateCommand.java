package dev.skiff.internal.cli;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.RankedScores;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.modelfile.Trained;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.table.Sheet;
import java.io.PrintWriter;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "evaluate",
    description = {
      "Score a trained model on labelled rows.",
      "Prints the number of rows, and those of loss, accuracy, AUC, average precision, Brier score, RMSE and concordance that apply."
    })
final class EvaluateCommand implements Callable<Integer> {
  @ParentCommand Main main;
  @Mixin ScoringOptions files;

  @Override
  public Integer call() {
    Trained trained = files.trained();
    FeatureSchema schema = trained.plan().schema();
    Sheet sheet =
        ScoringOptions.prepared(trained, files.read(trained, List.of()), /* scoring= */ true);
    if (sheet.excluded() > 0) {
      main.terminal.warn(Text.count(sheet.excluded(), "row") + " left out by the model's --where");
    }
    Examples examples = Examples.of(trained.plan(), sheet, sheet.cohort());
    if (examples.rows().length == 0) {
      throw sheet.fault("no row has a label; add the labels, or use skiff predict");
    }
    RowModel model = trained.plan().rowModel();
    double[] firstScores = new double[examples.rows().length];
    FitStatistics statistics =
        examples.statistics(
            visitor ->
                examples
                    .encoder()
                    .score(
                        trained.standardised(),
                        examples.rows(),
                        (row, scores) -> {
                          firstScores[row] = scores[0];
                          visitor.row(row, scores);
                        }),
            /* withHistogram= */ false,
            ThreadTeam.ALONE);
    Map<String, Double> figures = statistics.figures(model);
    if (model.label() == LabelKind.TWO_CLASSES) {
      figures.putAll(RankedScores.ofRows(firstScores, examples.targets()).figures(model));
    }
    PrintWriter out = main.terminal.out;
    out.printf(Locale.ROOT, "%-9s%d%n", "rows", statistics.rows());
    figures.forEach((name, value) -> out.printf(Locale.ROOT, "%-8s %.8g%n", name, value));
    out.flush();

    examples.encoder().unseen().forEach(main.terminal::warn);
    long unlabelled = sheet.rows() - sheet.excluded() - statistics.rows();
    if (unlabelled > 0) {
      main.terminal.warn(
          Text.count(unlabelled, "row")
              + " left out for having no label"
              + (schema.design().auxiliary().isEmpty()
                  ? ""
                  : model.modelsRate() ? " or no exposure" : " or no time"));
    }
    if (statistics.unknown() > 0) {
      main.terminal.warn(
          Text.count(statistics.unknown(), "row")
              + " of a class that the model lacks counted as wrong");
    }
    return ExitStatus.DONE;
  }
}
