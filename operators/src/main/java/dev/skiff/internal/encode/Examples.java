package dev.skiff.internal.encode;

import dev.skiff.internal.data.ModelMatrix;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.data.StudyDesign;
import dev.skiff.internal.data.TargetColumn;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.model.FittedFunction;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.model.Outcomes;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Sheet;
import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Labelled rows under a plan.
 *
 * @param rows the rows of the sheet, in ascending order
 * @param targets each row's label or class, or -1 for a class that the model lacks
 * @param auxiliary each row's exposure or time, if the model has them
 * @param strata each row's stratum, if the model has several within a site
 */
public record Examples(
    TrainingPlan plan,
    Sheet sheet,
    Encoder encoder,
    int[] rows,
    double[] targets,
    double @Nullable [] auxiliary,
    double @Nullable [] strata) {
  /** About this many rows are encoded in advance, to estimate the density. */
  private static final int DENSITY_SAMPLE = 512;

  /** Encodes the labels of the candidate rows, and leaves out the rows that have none. */
  public static Examples of(TrainingPlan plan, Sheet sheet, int[] candidates) {
    return of(plan, sheet, candidates, null);
  }

  /** Encodes the labels of the candidate rows that have one, at the named site or at none. */
  public static Examples of(
      TrainingPlan plan, Sheet sheet, int[] candidates, @Nullable String site) {
    LabelKind kind = plan.rowModel().label();
    Encoder encoder = Encoder.of(plan.schema(), sheet, site);
    TargetColumn target = plan.schema().target();
    Column label = encoder.label();
    if (label == null) {
      throw sheet.fault(
          "it has no column " + Spelling.quote(target.name()) + ", the label; add it");
    }
    boolean timed = kind == LabelKind.EVENT;
    Column extra = OutcomeColumns.namedAuxiliary(sheet, plan.schema().design().auxiliary(), timed);
    OutcomeColumns outcome = new OutcomeColumns(label, null, extra, timed);
    int[] rows = outcome.complete(sheet, candidates, plan.rowModel());
    double[] auxiliary =
        extra == null ? null : Arrays.stream(rows).mapToDouble(extra::number).toArray();
    double[] targets = new double[rows.length];
    if (label.words().overflowed() || (kind == LabelKind.NUMBER && label.wordCount() > 0)) {
      throw sheet.fault(label, label.firstWord(), "is not a label that fits the model; correct it");
    }
    if (kind == LabelKind.NUMBER) {
      Arrays.setAll(targets, i -> label.number(rows[i]));
      return new Examples(plan, sheet, encoder, rows, targets, auxiliary, null);
    }
    ToIntFunction<String> warning = encoder.matcher(target.name(), target.classes());
    CellLookup classes =
        new CellLookup(
            label,
            key -> {
              var unused = warning.applyAsInt(key);
              return target.classOf(key);
            });
    Arrays.setAll(targets, i -> classes.at(rows[i]));
    for (int i = 0; i < rows.length && kind.isBinary(); i++) {
      if (targets[i] < 0) {
        throw sheet.fault(
            label,
            rows[i],
            "is not one of the model's classes, "
                + Spelling.quote(target.classes())
                + "; correct it, or use --recode");
      }
    }
    return new Examples(
        plan,
        sheet,
        encoder,
        rows,
        targets,
        auxiliary,
        strata(plan.schema().matrix(), encoder, rows));
  }

  /** A level that training never saw counts as the first. */
  private static double @Nullable [] strata(
      @Nullable ModelMatrix matrix, Encoder encoder, int[] rows) {
    if (matrix == null || matrix.strata().isEmpty()) {
      return null;
    }
    double[] strata = new double[rows.length];
    for (int input : matrix.strata()) {
      int levels = matrix.inputs().get(input).allLevels().size();
      double[] cells = encoder.cells(input, rows);
      Arrays.setAll(strata, i -> strata[i] * levels + Math.max(0, cells[i]));
    }
    return strata;
  }

  /**
   * What the operator fits: the label's offset is taken from the labels, or added to a rate's
   * score. It reads the sheet.
   */
  public Outcomes trainingOutcomes() {
    StudyDesign design = plan.schema().design();
    Column weights = OutcomeColumns.named(sheet, design.weights(), "weights");
    double offset = plan.schema().target().offset();
    boolean rate = plan.rowModel().modelsRate();
    Outcomes plain = outcomes();
    Outcomes unweighted =
        new Outcomes(
            offset == 0 || rate
                ? targets
                : Arrays.stream(targets).map(target -> target - offset).toArray(),
            weights == null ? null : Arrays.stream(rows).mapToDouble(weights::number).toArray(),
            design.meanWeight(),
            rate
                ? IntStream.range(0, rows.length)
                    .mapToDouble(i -> plain.offset(i) + offset)
                    .toArray()
                : null,
            plain.times(),
            strata);
    return plan.weighting().applyTo(unweighted, plan.rowModel().label());
  }

  /**
   * The validation rows that go with these training rows: the plan's fold of them, or else the
   * site's own. It is null if there are none.
   */
  public @Nullable Examples validation(@Nullable Examples own) {
    if (plan.weighting().folds() == 0) {
      return own;
    }
    int[] places = plan.weighting().foldRows(targets, plan.rowModel().label() != LabelKind.NUMBER);
    UnaryOperator<double[]> pick =
        values -> Arrays.stream(places).mapToDouble(place -> values[place]).toArray();
    return places.length == 0
        ? null
        : new Examples(
            plan,
            sheet,
            encoder.copy(),
            Arrays.stream(places).map(place -> rows[place]).toArray(),
            pick.apply(targets),
            auxiliary == null ? null : pick.apply(auxiliary),
            strata == null ? null : pick.apply(strata));
  }

  /** What a fitted model is scored against, with no weights. */
  public Outcomes outcomes() {
    boolean exposures = auxiliary != null && plan.rowModel().modelsRate();
    return new Outcomes(
        targets,
        null,
        1,
        exposures ? Arrays.stream(auxiliary).map(StrictMath::log).toArray() : null,
        exposures ? null : auxiliary,
        strata);
  }

  /** How a model does on these rows, given a way to hand over each row's scores. */
  public FitStatistics statistics(
      Consumer<Encoder.ScoreVisitor> scoring, boolean withHistogram, ThreadTeam team) {
    FitAccumulator fit = new FitAccumulator(plan, outcomes());
    scoring.accept(fit::add);
    return fit.statistics(withHistogram, team);
  }

  /** How the model does on these rows, which are read from the sheet. */
  public FitStatistics statistics(FittedFunction weights, boolean withHistogram) {
    return statistics(
        visitor -> encoder.score(weights, rows, visitor), withHistogram, ThreadTeam.ALONE);
  }

  /** The share of the entries that are not 0, estimated from evenly spread rows. */
  public double density() {
    int stride = Math.max(1, rows.length / DENSITY_SAMPLE);
    int[] sample = IntStream.range(0, rows.length / stride).map(i -> rows[i * stride]).toArray();
    long[] entries = {0};
    encoder.encode(sample, (index, columns, values, count) -> entries[0] += count);
    return (double) entries[0] / Math.max(1, sample.length) / Math.max(1, plan.features());
  }
}
