package dev.skiff.internal.selection;

import dev.skiff.internal.Text;
import dev.skiff.internal.data.ColumnSummary;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.Moments;
import dev.skiff.internal.data.RowFindings;
import dev.skiff.internal.data.RowFormat;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.encode.OutcomeColumns;
import dev.skiff.internal.forest.TreeOracle;
import dev.skiff.internal.model.LabelKind;
import dev.skiff.internal.operator.PerceptronOracle;
import dev.skiff.internal.operator.RowOracle;
import dev.skiff.internal.oracle.BatchRules;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.SmallCounts;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.table.Column;
import dev.skiff.internal.table.Sheet;
import dev.skiff.internal.table.SparseRows;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One site's rows for one job.
 *
 * @param rows the training rows of {@code sheet}, in ascending order
 * @param validationRows the rows of {@code validation}, in ascending order; there may be none
 * @param reportsForSheet whether this is the one site that reports the sheet's notes and unlabelled
 *     rows
 */
public record SiteRows(
    Sheet sheet,
    ColumnRoles roles,
    int[] rows,
    Sheet validation,
    int[] validationRows,
    long fingerprint,
    boolean reportsForSheet) {

  public SiteProfile.Labelled profile(DataFlags options) {
    Column label = roles.label();
    LevelCounts classes =
        roles.mayClassify() ? LevelCounts.of(label, rows, DataLimits.CLASSES) : LevelCounts.NONE;
    // Nothing of the times leaves the site.
    Column times = roles.outcome().times();
    List<ColumnSummary> columns =
        roles.besideLabel().stream()
            .filter(column -> !column.equals(times))
            .map(this::summary)
            .toList();
    if (sheet instanceof SparseRows sparse && options.standardizes(RowFormat.LIBSVM)) {
      columns =
          indexMoments(sparse, rows).stream()
              .map(moments -> ColumnSummary.numeric("", 0, moments))
              .toList();
    }
    return new SiteProfile.Labelled(
        sheet.format(),
        rows.length,
        fingerprint,
        reportsForSheet ? sheet.rows() - sheet.excluded() - roles.rows().length : 0,
        sheet instanceof SparseRows sparse && sparse.zeroBased(),
        sheet.width(),
        new ColumnSummary(
            label.name(),
            0,
            roles.mayRegress() ? label.moments(rows) : Moments.NONE,
            classes.spellings(),
            label.wordCount() > 0 ? firstLine(label) : 0,
            label.notation()),
        classes.rows(),
        columns,
        roles.absent(),
        reportsForSheet ? notes() : List.of(),
        sheet.equals(validation) && validationRows.length > 0 ? sheet.origin().order() : 0,
        SiteProfile.Labelled.REVISION,
        false,
        findings(options));
  }

  private RowFindings findings(DataFlags options) {
    OutcomeColumns outcome = roles.outcome();
    Column weights = outcome.weights();
    boolean fractional =
        weights != null
            && outcome.times() != null
            && Arrays.stream(rows)
                .mapToDouble(weights::number)
                .anyMatch(weight -> weight != Math.rint(weight));
    DroppedRows dropped =
        reportsForSheet
            ? DroppedRows.of(
                sheet, outcome, outcome.needed(roles.features(), options), roles.mayClassify())
            : DroppedRows.NONE;
    return dropped.findings(roles.mayClassify(), fractional);
  }

  private List<String> notes() {
    List<String> notes = new ArrayList<>(sheet.origin().notes());
    List<String> merging =
        Stream.concat(roles.features().stream(), Stream.of(roles.label()))
            .filter(Column::mergesSpellings)
            .map(Column::name)
            .toList();
    if (!merging.isEmpty()) {
      notes.add(
          "warning: the codes in %s are compared as numbers, so leading and trailing zeros do not count; to keep such codes apart, give every site --text %s"
              .formatted(Spelling.quote(merging), Text.shellWord(String.join(",", merging))));
    }
    if (roles.label().declaredMissing() > 0) {
      notes.add(
          "warning: --missing blanks values of the label %s, so their rows are dropped; if a code belongs to another column, give --recode COLUMN:CODE= instead"
              .formatted(Spelling.quote(roles.label().name())));
    }
    return withinLimit(notes);
  }

  /** The notes, each cut to the length that a profile may hold. */
  public static List<String> withinLimit(List<String> notes) {
    return notes.stream()
        .map(note -> note.substring(0, Math.min(note.length(), DataLimits.TEXT)))
        .toList();
  }

  private ColumnSummary summary(Column column) {
    if (!roles.categories().contains(column)) {
      Moments moments = column.moments(rows);
      return new ColumnSummary(
          column.name(), rows.length - moments.count(), moments, List.of(), 0, column.notation());
    }
    LevelCounts levels = LevelCounts.of(column, rows, DataLimits.LEVELS);
    return new ColumnSummary(
        column.name(),
        rows.length - levels.present(),
        Moments.NONE,
        levels.spellings(),
        firstLine(column));
  }

  /** The line of the first value in this site's rows, or 0 if there is none. */
  private int firstLine(Column column) {
    return Arrays.stream(rows)
        .filter(row -> !column.isMissing(row))
        .map(row -> sheet.origin().lines()[row])
        .findFirst()
        .orElse(0);
  }

  /** Takes the moments of each index's entries by Welford's update, and merges in its zeros. */
  public static List<Moments> indexMoments(SparseRows sparse, int[] rows) {
    int[] counts = new int[sparse.width() + 1];
    double[] means = new double[counts.length];
    double[] squares = new double[counts.length];
    int[] indices = new int[sparse.longestRow()];
    double[] values = new double[indices.length];
    for (int row : rows) {
      for (int i = sparse.entries(row, indices, values) - 1; i >= 0; i--) {
        int j = indices[i];
        double deviation = values[i] - means[j];
        means[j] += deviation / ++counts[j];
        squares[j] += deviation * (values[i] - means[j]);
      }
    }
    List<Moments> columns = new ArrayList<>();
    for (int j = sparse.zeroBased() ? 0 : 1; j < counts.length; j++) {
      Moments zeros = new Moments(rows.length - counts[j], 0, 0);
      columns.add(new Moments(counts[j], means[j], squares[j]).merge(zeros));
    }
    return columns;
  }

  /**
   * If {@code mayReleaseCells}, the sheet's cells may be freed, and these rows become unreadable.
   */
  public RowOracle open(TrainingPlan plan, String site, boolean mayReleaseCells, ThreadTeam team) {
    if (!roles.flags().fitsModel() || plan.schema().lacksKnots()) {
      return RowOracle.onHeap(trainingExamples(plan, roles.flags(), sheet, rows, site), null, team);
    }
    Examples training = trainingExamples(plan, roles.flags(), sheet, rows, site);
    return new RowOracle(
        training,
        training.validation(heldOut(plan, site)),
        // The rows of each term are counted from the cells.
        mayReleaseCells && canRelease(plan) && !SmallCounts.of(roles.flags()).applies(),
        team);
  }

  /** A fold is followed by another plan, which needs the cells again. */
  private boolean canRelease(TrainingPlan plan) {
    return sheet.store().canRelease() && plan.weighting().folds() == 0;
  }

  public Oracle openTrees(TrainingPlan plan, String site, ThreadTeam team) {
    Examples training = trainingExamples(plan, roles.flags(), sheet, rows, site);
    return new TreeOracle(training, training.validation(heldOut(plan, site)), team);
  }

  /** Opens the plan of a network, and frees the sheet's cells if it may. */
  public Oracle openNetwork(
      TrainingPlan plan, String site, boolean mayReleaseCells, BatchRules rules, ThreadTeam team) {
    Examples training = trainingExamples(plan, roles.flags(), sheet, rows, site);
    Oracle oracle =
        new PerceptronOracle(training, training.validation(heldOut(plan, site)), rules, team);
    if (mayReleaseCells && canRelease(plan)) {
      sheet.store().releaseBelow(sheet.rows());
    }
    return oracle;
  }

  public static Examples trainingExamples(
      TrainingPlan plan, DataFlags flags, Sheet sheet, int[] rows, String site) {
    requireValues(plan, flags, sheet, rows);
    Examples training = Examples.of(plan, sheet, rows, site);
    if (plan.rowModel().label() == LabelKind.CLASSES
        && !plan.weighting().scoresOnly()
        && Arrays.stream(training.targets()).anyMatch(t -> t < 0)) {
      throw sheet.fault("it has a class that the job's plan lacks; start the job again");
    }
    return training;
  }

  /** A column whose words are all in rows that the job drops has sent no levels. */
  private static void requireValues(TrainingPlan plan, DataFlags flags, Sheet sheet, int[] rows) {
    Map<String, Column> columns = sheet.byKey();
    for (InputColumn input : plan.schema().inputs()) {
      Column column = columns.get(Spelling.key(input.name()));
      if (input.isNumeric()
          && column != null
          && column.wordCount() > 0
          && Arrays.stream(rows).allMatch(column::isMissing)) {
        throw sheet.fault(
            "column %s has no value in any row with a label; copy its values to those rows, or leave it out with %s"
                .formatted(Spelling.quote(column.name()), flags.ignoring(List.of(column.name()))));
      }
    }
  }

  private @Nullable Examples heldOut(TrainingPlan plan, String site) {
    Examples heldOut =
        validationRows.length == 0 ? null : Examples.of(plan, validation, validationRows, site);
    return heldOut != null && heldOut.rows().length > 0 ? heldOut : null;
  }
}
