package dev.skiff.internal.cli;

import de.siegmar.fastcsv.writer.CsvWriter;
import de.siegmar.fastcsv.writer.LineDelimiter;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.FeatureSchema;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.encode.Encoder;
import dev.skiff.internal.encode.OutcomeColumns;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.modelfile.Trained;
import dev.skiff.internal.plan.ScoreFunction;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.Table;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "predict",
    description = {
      "Predict with a trained model.",
      "Writes CSV to standard output, one line for each row that is not blank. The label may be absent. After any from --keep, the first column is"
          + " 'prediction'; probabilities or a score follow where the model has them."
    })
final class PredictCommand implements Callable<Integer> {
  @ParentCommand Main main;
  @Mixin ScoringOptions files;

  @Option(
      names = "--keep",
      paramLabel = "COLUMN",
      split = ",",
      description = "Copy these columns, such as an identifier, to the start of each line.")
  List<String> keep = new ArrayList<>();

  @Option(
      names = "--threshold",
      paramLabel = "T",
      description =
          "With two classes, predict the positive one where the probability, or the score, is at least T. The run's report has a table of them.")
  @Nullable Double threshold;

  @Override
  public Integer call() throws IOException {
    Trained trained = files.trained();
    checkThreshold(trained.plan().rowModel());
    FeatureSchema schema = trained.plan().schema();
    Sheet raw = files.read(trained, keep);
    Sheet sheet = ScoringOptions.prepared(trained, raw, /* scoring= */ false);
    List<Column> kept = raw instanceof Table table ? keptColumns(table) : List.of();
    Encoder encoder = Encoder.of(schema, sheet, null);
    IntToDoubleFunction offsets = logExposures(trained, sheet);
    List<String> classes =
        trained.plan().rowModel().label().predictsClasses()
            ? schema.target().classes().stream().map(Spelling::escapeFormula).toList()
            : List.of();
    CsvWriter csv = CsvWriter.builder().lineDelimiter(LineDelimiter.LF).build(main.terminal.out);
    csv.writeRecord(joined(kept, Column::name, header(trained)));
    encoder.score(
        trained.standardised(),
        IntStream.range(0, sheet.rows()).toArray(),
        (row, scores) -> {
          scores[0] += offsets.applyAsDouble(row);
          csv.writeRecord(
              joined(
                  kept,
                  column -> column.original(row),
                  line(trained.plan().rowModel(), classes, scores)));
        });
    csv.flush();
    encoder.unseen().forEach(main.terminal::warn);
    sheet.origin().notes().forEach(note -> main.terminal.err.println(files.data + ": " + note));
    return ExitStatus.DONE;
  }

  private void checkThreshold(RowModel model) {
    if (threshold == null) {
      return;
    }
    BadInputException.check(
        model.label() == LabelKind.TWO_CLASSES,
        "--threshold needs a model of two classes, and this one is "
            + model.flag()
            + "; leave it out");
    BadInputException.check(Double.isFinite(threshold), "--threshold must be a finite number");
    BadInputException.check(
        !model.givesProbabilities() || (threshold >= 0 && threshold <= 1),
        "--threshold is a probability for this model, so it must be from 0 to 1");
  }

  /** A row with no exposure gets the rate for one unit. */
  private IntToDoubleFunction logExposures(Trained trained, Sheet sheet) {
    String name = trained.plan().schema().design().auxiliary();
    if (name.isEmpty() || !trained.plan().rowModel().modelsRate()) {
      return row -> 0;
    }
    Column column = sheet instanceof Table table ? table.byKey().get(Spelling.key(name)) : null;
    if (column == null || column.requireOwnName().numberCount() < sheet.rows()) {
      main.terminal.warn(
          "rows with no " + Spelling.quote(name) + " get the rate for one unit of exposure");
    }
    if (column == null) {
      return row -> 0;
    }
    OutcomeColumns.requireFromZero(
        sheet, column, IntStream.range(0, sheet.rows()).toArray(), "an exposure");
    return row -> column.isMissing(row) ? 0 : Math.log(column.number(row));
  }

  private List<Column> keptColumns(Table table) {
    Map<String, Column> columns = table.byKey();
    List<Column> kept = new ArrayList<>();
    for (String name : ColumnNames.rejoin(keep, columns.keySet())) {
      Column column = columns.get(Spelling.key(name));
      if (column == null) {
        throw table.fault("--keep names " + Spelling.quote(name) + ", but " + table.listing());
      }
      kept.add(column.requireOwnName());
    }
    return kept;
  }

  private static List<String> joined(
      List<Column> kept, Function<Column, String> cell, List<String> rest) {
    return kept.isEmpty()
        ? rest
        : Stream.concat(kept.stream().map(cell).map(Spelling::escapeFormula), rest.stream())
            .toList();
  }

  private static List<String> header(Trained trained) {
    List<String> header = new ArrayList<>(List.of("prediction"));
    RowModel model = trained.plan().rowModel();
    if (model.label() == LabelKind.CLASSES) {
      trained.plan().schema().target().classes().forEach(name -> header.add("probability_" + name));
    } else if (model.label() == LabelKind.TWO_CLASSES) {
      header.add(model.givesProbabilities() ? "probability" : "score");
    }
    return header;
  }

  private List<String> line(RowModel model, List<String> classes, double[] scores) {
    if (classes.isEmpty()) {
      return List.of(Double.toString(model.value(scores)));
    }
    double[] probabilities = model.probabilities(scores);
    int predicted = ScoreFunction.predictedClass(scores);
    if (threshold != null) {
      double written = probabilities.length == 0 ? model.value(scores) : probabilities[1];
      predicted = written >= threshold ? 1 : 0;
    }
    List<String> line = new ArrayList<>(List.of(classes.get(predicted)));
    if (probabilities.length == 0) {
      line.add(Double.toString(model.value(scores)));
    }
    // With two classes there is one score, and only the positive class's probability is written.
    for (int i = scores.length == 1 ? 1 : 0; i < probabilities.length; i++) {
      line.add(Double.toString(probabilities[i]));
    }
    return line;
  }
}
