package dev.skiff.internal.coordinator.privacy;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.coordinator.aggregate.NoisyTotal;
import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.coordinator.task.RunProgress;
import dev.skiff.internal.coordinator.task.Scorecard;
import dev.skiff.internal.coordinator.task.Solution;
import dev.skiff.internal.coordinator.task.TaskResult;
import dev.skiff.internal.data.CodebookEntry;
import dev.skiff.internal.data.DataLimits;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.privacy.Frame;
import dev.skiff.internal.privacy.PrivateCount;
import dev.skiff.internal.privacy.PrivateStatistic;
import dev.skiff.internal.privacy.RowCells;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What every private analysis has: the job, the noisy number of its rows, and the cost not yet
 * planned.
 */
final class PrivateAnalysis {
  /**
   * The count only sets the scale of later steps, for which an error of some dozen rows will do.
   */
  private static final double COUNT_SHARE = 0.01;

  /** What a warning says to do about too much noise. */
  static final String REMEDY =
      "raise --dp-epsilon, use fewer columns or levels, narrow the codebook's ranges, or add sites";

  final DataFlags flags;
  final TrainingPlan plan;
  final RowCells cells;

  /** The frame of the next questions. */
  Frame frame = Frame.NONE;

  private final DerivedEntries entries;
  private double shareLeft = 1;
  private @Nullable NoisyTotal count;

  PrivateAnalysis(DataFlags flags, TrainingPlan plan) {
    this.flags = flags;
    this.plan = plan;
    cells = RowCells.of(plan);
    entries = new DerivedEntries(flags);
  }

  /**
   * The first step, which counts the rows, and then goes on with the analysis that the flags ask
   * for.
   */
  PrivateStep begin() {
    return ask(
        new PrivateCount(),
        COUNT_SHARE,
        total -> {
          count = total;
          if (!flags.hasLabel()) {
            return new NoisyDescription(this).begin();
          }
          if (!flags.fitsModel()) {
            return new NoisyCurves(this).begin();
          }
          if (plan.isTrees()) {
            return new NoisyForest(this).begin();
          }
          return flags.get(JobFlags.INFERENCE)
              ? new NoisyNewton(this).begin()
              : new NoisyDescent(this).begin();
        });
  }

  PrivateStep ask(
      PrivateStatistic statistic, double share, Function<NoisyTotal, PrivateStep> then) {
    shareLeft -= share;
    return new PrivateStep.Question(frame, statistic, share, then);
  }

  double shareLeft() {
    return shareLeft;
  }

  /** The number of rows, but no less than its noise, so that it can divide. */
  double rows() {
    return Math.max(requireNonNull(count).values()[0], count.deviation());
  }

  /** The deviation of the noise that a question with this share will have. */
  double noise(double share) {
    return requireNonNull(count).deviation() * Math.sqrt(COUNT_SHARE / share);
  }

  /** The number of rows that the sites surely do not have, at so many deviations of the count. */
  double mostRows(double deviations) {
    return count == null
        ? (double) DataLimits.ROWS * DataLimits.CLASSES
        : rows() + deviations * count.deviation();
  }

  /** What the codebook says of a cell's column. */
  CodebookEntry entry(int cell) {
    return entries.of(RowCells.names(plan).get(cell));
  }

  /**
   * The end of the analysis. Its figures begin with the rows, and its exhibits end with the
   * codebook.
   */
  PrivateStep conclude(
      Map<String, Double> figures,
      List<Exhibit> exhibits,
      @Nullable Solution solution,
      List<String> notes) {
    NoisyFigure rows = NoisyFigure.ofCount(requireNonNull(count).values()[0], count.deviation());
    Map<String, Double> all = new LinkedHashMap<>();
    all.put("rows", rows.value());
    all.put("rows_low", rows.low());
    all.put("rows_high", rows.high());
    all.putAll(figures);
    Exhibit codebook =
        new Exhibit(
            "Codebook",
            Exhibit.CODEBOOK,
            flags.get(JobFlags.CODEBOOK).rows(),
            List.of(),
            List.of());
    return new PrivateStep.Conclusion(
        new TaskResult(
            all,
            Stream.concat(exhibits.stream(), Stream.of(codebook)).toList(),
            RunProgress.NONE,
            solution,
            Scorecard.NONE,
            notes,
            false));
  }
}
