package dev.skiff.internal.coordinator.privacy;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.NoisyTotal;
import dev.skiff.internal.coordinator.describe.LifeTable;
import dev.skiff.internal.coordinator.describe.LogRank;
import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.linear.Triangles;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.TimeSteps;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.privacy.PrivateEvents;
import dev.skiff.internal.statistic.Groups;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The private form of Kaplan-Meier curves. It finds how far the times go, and counts the rows at
 * each.
 */
final class NoisyCurves {
  /**
   * Each time adds noise to all before it, so it pays to find their end among more than so many.
   */
  private static final int FEW_TIMES = 16;

  private static final double SCALES_SHARE = 0.1;

  /** With more times than this, the noise would swamp millions of rows. Later rows are censored. */
  private static final int MOST_TIMES = 2500;

  /** So many draws of the noise give its variance in the log-rank test to within 7%. */
  private static final int DRAWS = 400;

  /** A curve is swamped if its interval is wider than this halfway along. */
  private static final double SWAMPED = 0.5;

  private final PrivateAnalysis analysis;
  private final Groups groups;
  private final double step;

  NoisyCurves(PrivateAnalysis analysis) {
    this.analysis = analysis;
    groups = Groups.of(analysis.flags, analysis.plan);
    step = analysis.flags.get(JobFlags.TIME_STEP);
  }

  PrivateStep begin() {
    int cell = analysis.cells.auxiliary();
    double latest = analysis.entry(cell).high();
    return latest <= FEW_TIMES * step
        ? count(latest)
        : ScaleSearch.of(
            analysis,
            new int[] {cell},
            SCALES_SHARE,
            scales -> count(requireNonNull(scales.get(cell)).histogram().high()));
  }

  private PrivateStep count(double latest) {
    int times = 1 + Math.max(1, Math.min(MOST_TIMES, TimeSteps.multiple(latest, step)));
    return analysis.ask(
        new PrivateEvents(groups.input(), step, times),
        analysis.shareLeft(),
        total -> conclude(total, times));
  }

  /** As in R, a row with no group is left out. */
  private List<LifeTable> tables(double[] counts, int times) {
    return (groups.input() < 0 ? IntStream.of(0) : Arrays.stream(groups.named()))
        .mapToObj(group -> LifeTable.of(groups.levels().get(group), counts, group, times))
        .toList();
  }

  private PrivateStep conclude(NoisyTotal total, int times) {
    List<NoisyLifeTable> tables =
        tables(total.values(), times).stream()
            .map(table -> new NoisyLifeTable(table, total.deviation()))
            .toList();
    Exhibit exhibit =
        new Exhibit(
            "Kaplan-Meier curves, with the numbers at risk and their 95% intervals",
            Exhibit.SURVIVAL,
            data(tables),
            atRisk(tables),
            tables.stream()
                .map(table -> LifeTable.curve(table.counts().name(), table.steps(), step))
                .toList());
    List<String> notes =
        new ArrayList<>(List.of("each curve ends where the noise hides its rows at risk"));
    List<String> swamped =
        tables.stream().filter(NoisyCurves::isSwamped).map(NoisyCurves::name).toList();
    if (!swamped.isEmpty()) {
      notes.add(
          Text.WARNING
              + "the noise swamps the curve of "
              + Spelling.quote(swamped)
              + "; raise --dp-epsilon or --time-step, or add sites");
    }
    int known = tables.stream().mapToInt(NoisyLifeTable::knownTimes).min().orElse(0);
    return analysis.conclude(
        tables.size() > 1 ? logRank(total, times, known) : Map.of(), List.of(exhibit), null, notes);
  }

  private static boolean isSwamped(NoisyLifeTable table) {
    List<LifeTable.SurvivalStep> steps = table.steps();
    return steps.size() < 2
        || steps.get(steps.size() / 2).high() - steps.get(steps.size() / 2).low() > SWAMPED;
  }

  private static String name(NoisyLifeTable table) {
    return table.counts().name().isEmpty() ? "all" : table.counts().name();
  }

  /** The test over the times at which every curve is known, with the noise's variance added. */
  private Map<String, Double> logRank(NoisyTotal total, int times, int known) {
    LogRank test = LogRank.of(tables(total.values(), times), known);
    Random random = new Random(0);
    for (int draw = 0; draw < DRAWS; draw++) {
      double[] moved = LogRank.of(tables(total.redrawn(random), times), known).excess();
      VectorMath.add(moved, -1, test.excess());
      VectorMath.add(
          test.covariance(),
          1.0 / DRAWS,
          Triangles.of(moved.length, (g, h) -> moved[g] * moved[h]));
    }
    return test.figures();
  }

  /** The columns of an exact job come first, and the intervals of the counts follow them. */
  private List<List<String>> data(List<NoisyLifeTable> tables) {
    List<String> header = new ArrayList<>(LifeTable.HEADER);
    Stream.of("at_risk", "events", "censored")
        .forEach(count -> header.addAll(List.of(count + "_low", count + "_high")));
    List<List<String>> data = new ArrayList<>(List.of(header));
    for (NoisyLifeTable table : tables) {
      for (LifeTable.SurvivalStep at : table.steps()) {
        int t = at.time();
        List<NoisyFigure> counts =
            List.of(
                table.atRisk(t),
                NoisyFigure.ofCount(table.counts().events()[t], table.deviation()),
                NoisyFigure.ofCount(table.counts().censored()[t], table.deviation()));
        List<Double> line = new ArrayList<>(List.of(TimeSteps.time(t, step)));
        counts.forEach(count -> line.add(count.value()));
        line.addAll(List.of(at.survival(), at.low(), at.high()));
        counts.forEach(count -> line.addAll(List.of(count.low(), count.high())));
        data.add(
            Stream.concat(Stream.of(table.counts().name()), line.stream().map(Exhibit::cell))
                .toList());
      }
    }
    return data;
  }

  private List<List<String>> atRisk(List<NoisyLifeTable> tables) {
    int[] times =
        LifeTable.shownTimes(
            tables.stream().mapToInt(table -> table.knownTimes() - 1).reduce(0, Math::max));
    List<List<String>> shown = new ArrayList<>(List.of(LifeTable.atRiskHeader(times, step)));
    for (NoisyLifeTable table : tables) {
      shown.add(
          Stream.concat(
                  Stream.of(name(table)),
                  Stream.concat(
                          Stream.of(table.allEvents()),
                          Arrays.stream(times).mapToObj(table::atRisk))
                      .map(count -> count.shown()))
              .toList());
    }
    return shown;
  }
}
