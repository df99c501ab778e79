package dev.skiff.internal.coordinator.privacy;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.NoisyTotal;
import dev.skiff.internal.coordinator.task.Exhibit;
import dev.skiff.internal.data.CodebookEntry;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.privacy.Frame;
import dev.skiff.internal.privacy.FramedPlan;
import dev.skiff.internal.privacy.PrivateBins;
import dev.skiff.internal.privacy.PrivateSummaries;
import dev.skiff.internal.statistic.Groups;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Builds a private Table 1. Each interval covers the figure that these rows would give with no
 * noise. It is found by drawing the noise again, and says nothing of sampling.
 */
final class NoisyTableOne {
  /** So many draws put each end of an interval within about a tenth of a deviation. */
  private static final int DRAWS = 800;

  private static final Map<String, Double> QUARTILES =
      new TreeMap<>(Map.of("q25", 0.25, "median", 0.5, "q75", 0.75));

  /** A group is swamped if it has fewer rows than so many deviations of its count's noise. */
  private static final double SWAMPED = 10;

  /**
   * Some rows that the table describes together.
   *
   * @param name empty for all the rows
   * @param places the groups of the statistics that make it up
   */
  private record DescribedGroup(String name, int[] places) {}

  private final PrivateAnalysis analysis;
  private final PrivateSummaries summaries;
  private final NoisyTotal sums;
  private final int[] starts;
  private final List<DescribedGroup> groups = new ArrayList<>();
  private final Random random = new Random(0);
  private final List<List<String>> data =
      new ArrayList<>(
          List.of(List.of("column", "level", "group", "statistic", "value", "ci_low", "ci_high")));
  private final List<List<String>> shown = new ArrayList<>();
  private final List<String> clamps = new ArrayList<>();

  /** The histogram of each group, by input. */
  private final Map<Integer, Function<DescribedGroup, NoisyHistogram>> histograms = new HashMap<>();

  NoisyTableOne(PrivateAnalysis analysis, Groups by, PrivateSummaries summaries, NoisyTotal sums) {
    this.analysis = analysis;
    this.summaries = summaries;
    this.sums = sums;
    FramedPlan plan = Frame.NONE.on(analysis.plan);
    starts = summaries.starts(plan);
    groups.add(new DescribedGroup("", IntStream.range(0, plan.groupCount(by.input())).toArray()));
    Arrays.stream(by.named())
        .forEach(
            place -> groups.add(new DescribedGroup(by.levels().get(place), new int[] {place})));
  }

  NoisyTableOne withQuartiles(PrivateBins bins, NoisyTotal counts) {
    int run = bins.cells().length * bins.bins();
    for (int j = 0; j < bins.cells().length; j++) {
      int which = j;
      histograms.put(
          bins.cells()[j],
          group -> NoisyHistogram.of(bins, ofGroup(counts, run, group, 0, run), which));
    }
    return this;
  }

  /** A range of a statistic's run, added over the parts of a group. */
  private static NoisyTotal ofGroup(
      NoisyTotal total, int run, DescribedGroup group, int from, int length) {
    double[] values = new double[length];
    for (int place : group.places) {
      VectorMath.add(values, 1, total.part(place * run + from, length, 1).values());
    }
    return new NoisyTotal(values, total.deviation() * Math.sqrt(group.places.length));
  }

  private NoisyTotal fields(DescribedGroup group, int from, int length, double weight) {
    return ofGroup(sums, starts[starts.length - 1], group, from, length)
        .part(0, length, 1 / weight);
  }

  private NoisyFigure count(DescribedGroup group, int place, double weight) {
    NoisyTotal count = fields(group, place, 1, weight);
    return NoisyFigure.ofCount(count.values()[0], count.deviation());
  }

  private NoisyFigure figure(NoisyTotal total, ToDoubleFunction<double[]> function) {
    return NoisyFigure.of(
        function.applyAsDouble(total.values()),
        DoubleStream.generate(() -> function.applyAsDouble(total.redrawn(random)))
            .limit(DRAWS)
            .toArray());
  }

  /** Records a figure of each group, and shows it under a title unless that is empty. */
  private void add(
      String column,
      String level,
      String statistic,
      String title,
      Function<DescribedGroup, NoisyFigure> of) {
    List<String> line = new ArrayList<>(List.of(title));
    for (DescribedGroup group : groups) {
      NoisyFigure figure = of.apply(group);
      data.add(
          Stream.concat(Stream.of(column, level, group.name, statistic), figure.cells()).toList());
      line.add(figure.shown());
    }
    if (!title.isEmpty()) {
      shown.add(line);
    }
  }

  PrivateStep conclude() {
    shown.add(
        Stream.concat(
                Stream.of(""),
                groups.stream().map(group -> group.name.isEmpty() ? "all" : group.name))
            .toList());
    add("", "", "rows", "rows", group -> count(group, 0, summaries.weight()));
    for (int j = 0; j < summaries.inputs().length; j++) {
      InputColumn input = analysis.plan.schema().inputs().get(summaries.inputs()[j]);
      if (input.isNumeric()) {
        addNumbers(input.name(), j);
      } else {
        addLevels(input, j);
      }
      int last = starts[j + 1] - 1;
      add(
          input.name(),
          "",
          "missing",
          input.name() + ", missing",
          group -> count(group, last, summaries.weight()));
    }
    return analysis.conclude(
        Map.of(),
        List.of(
            new Exhibit(
                "Table 1, with 95% intervals for the noise",
                Exhibit.TABLE, data, shown, List.of())),
        null,
        notes());
  }

  private void addNumbers(String column, int j) {
    CodebookEntry range = analysis.entry(summaries.inputs()[j]);
    double low = summaries.low()[j];
    double half = (summaries.high()[j] - low) / 2;
    Function<DescribedGroup, NoisyTotal> moments =
        group -> fields(group, starts[j], PrivateSummaries.FIELDS, summaries.fieldWeight());
    add(
        column,
        "",
        "mean",
        column + ", mean",
        group -> figure(moments.apply(group), own -> low + half * (1 + mean(own))));
    add(
        column,
        "",
        "sd",
        column + ", SD",
        group -> figure(moments.apply(group), own -> half * deviation(own)));
    Function<DescribedGroup, NoisyHistogram> histogram =
        requireNonNull(histograms.get(summaries.inputs()[j]));
    QUARTILES.entrySet().stream()
        .sorted(Map.Entry.comparingByValue())
        .forEach(
            quartile ->
                add(
                    column,
                    "",
                    quartile.getKey(),
                    column + ", " + quartile.getKey(),
                    group -> quantile(histogram.apply(group), quartile.getValue(), range)));
    add(
        column,
        "",
        "n",
        "",
        group -> count(group, starts[j] + PrivateSummaries.PRESENT, summaries.fieldWeight()));

    boolean listed = analysis.flags.get(JobFlags.CODEBOOK).find(column).isPresent();
    if (!listed || low > range.low() || summaries.high()[j] < range.high()) {
      int digits = NoisyFigure.digits(low, summaries.high()[j]);
      clamps.add(
          "%s to %s for %s"
              .formatted(
                  Text.number(low, digits), Text.number(summaries.high()[j], digits), column));
    }
  }

  /** The mean of t, which lies from −1 to 1. */
  private static double mean(double[] moments) {
    double rows = moments[PrivateSummaries.PRESENT];
    return rows > 0 ? Math.max(-1, Math.min(1, moments[PrivateSummaries.SUM] / rows)) : Double.NaN;
  }

  private static double deviation(double[] moments) {
    double squares =
        (1 + moments[PrivateSummaries.SQUARES] / moments[PrivateSummaries.PRESENT]) / 2;
    return Math.sqrt(Math.max(0, Math.min(1, squares) - mean(moments) * mean(moments)));
  }

  /**
   * The rows may lie anywhere in their bins, so the interval reaches to the bins' edges. The outer
   * bins reach to the ends of the range.
   */
  private NoisyFigure quantile(NoisyHistogram histogram, double share, CodebookEntry range) {
    double[] inner = Arrays.copyOfRange(histogram.edges(), 1, histogram.counts().length);
    NoisyFigure found =
        figure(
            new NoisyTotal(histogram.counts(), histogram.deviation()),
            counts -> new NoisyHistogram(histogram.edges(), counts, 0).quantile(share));
    return !found.isKnown()
        ? found
        : new NoisyFigure(
            found.value(),
            Arrays.stream(inner).filter(edge -> edge <= found.low()).max().orElse(range.low()),
            Arrays.stream(inner).filter(edge -> edge >= found.high()).min().orElse(range.high()));
  }

  private void addLevels(InputColumn input, int j) {
    int levels = input.levels().size();
    for (int level = 0; level < levels; level++) {
      String name = input.levels().get(level);
      int own = level;
      String title = input.name() + " = " + name;
      add(
          input.name(),
          name,
          "count",
          title,
          group -> count(group, starts[j] + own, summaries.weight()));
      add(
          input.name(),
          name,
          "percent",
          title + ", %",
          group -> figure(shareOf(group, j, own), parts -> percent(parts, levels)));
    }
    add(
        input.name(),
        "",
        "n",
        "",
        group -> {
          NoisyTotal parts = shareOf(group, j, 0);
          return NoisyFigure.ofCount(
              Math.sqrt(2) * parts.values()[2], Math.sqrt(2) * parts.deviation());
        });
  }

  /**
   * The rows of one level, those of the other levels, and all rows less the missing ones. Each is
   * divided by the root of the number of counts in it, so that all three have the same noise.
   */
  private NoisyTotal shareOf(DescribedGroup group, int j, int level) {
    int levels = starts[j + 1] - starts[j] - 1;
    NoisyTotal rows = fields(group, 0, 1, summaries.weight());
    double[] counts = fields(group, starts[j], levels + 1, summaries.weight()).values();
    double others = Arrays.stream(counts, 0, levels).sum() - counts[level];
    return new NoisyTotal(
        new double[] {
          counts[level],
          others / Math.sqrt(Math.max(1, levels - 1)),
          (rows.values()[0] - counts[levels]) / Math.sqrt(2)
        },
        rows.deviation());
  }

  /**
   * The percentage of the rows that have a value. Those are known twice, and least squares shares
   * the difference among all the counts.
   */
  private static double percent(double[] parts, int levels) {
    double byLevels = parts[0] + parts[1] * Math.sqrt(levels - 1);
    double correction = (Math.sqrt(2) * parts[2] - byLevels) / (levels + 2);
    double present = byLevels + levels * correction;
    return present > 0
        ? Math.max(0, Math.min(100, 100 * (parts[0] + correction) / present))
        : Double.NaN;
  }

  private List<String> notes() {
    List<String> notes = new ArrayList<>();
    if (!clamps.isEmpty()) {
      notes.add("means and deviations are of values clamped to " + String.join(", ", clamps));
    }
    List<String> swamped = new ArrayList<>();
    for (DescribedGroup group : groups) {
      NoisyTotal rows = fields(group, 0, 1, summaries.weight());
      if (rows.values()[0] < SWAMPED * rows.deviation()) {
        swamped.add(group.name.isEmpty() ? "all" : group.name);
      }
    }
    if (!swamped.isEmpty()) {
      notes.add(
          Text.WARNING
              + "the noise swamps the figures under "
              + Spelling.quote(swamped)
              + "; "
              + PrivateAnalysis.REMEDY);
    }
    return notes;
  }
}
