package dev.skiff.internal.coordinator.describe;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.task.SummingTask;
import dev.skiff.internal.coordinator.task.TaskContext;
import dev.skiff.internal.coordinator.task.TaskResult;
import dev.skiff.internal.data.ColumnNames;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.SmallCounts;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.statistic.GroupMoments;
import dev.skiff.internal.statistic.Groups;
import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Sums;
import dev.skiff.internal.statistic.ValueBins;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The task of {@code --describe}. One round gives the counts and the moments, and six more the
 * quartiles.
 */
public final class Description extends SummingTask {
  /** The most numeric columns times groups, for which a round of quartiles fits one upload. */
  private static final int MOST_SERIES = 10_000;

  private final List<InputColumn> inputs;
  private final Groups groups;
  private final SmallCounts rule;

  /** The places among the inputs of the columns to describe, in the order of the flag. */
  private final int[] described;

  public Description(TaskContext job) {
    super(job.plan());
    inputs = job.plan().schema().inputs();
    groups = Groups.of(job.flags(), job.plan());
    rule = SmallCounts.of(job.flags());
    described = inputsOf(job.flags(), job.plan());
  }

  /**
   * The places among a plan's inputs of the columns to describe; a {@link BadInputException} if
   * their table would be too large.
   */
  public static int[] inputsOf(DataFlags flags, TrainingPlan plan) {
    BadInputException.check(
        plan.features() * (Groups.of(flags, plan).count() + 1L) <= MOST_SERIES,
        "the table would have more than "
            + MOST_SERIES
            + " cells, which is the limit; describe fewer columns, or use fewer groups");
    List<String> keys =
        plan.schema().inputs().stream().map(input -> Spelling.key(input.name())).toList();
    return ColumnNames.rejoin(flags.get(JobFlags.DESCRIBE), Set.copyOf(keys)).stream()
        .mapToInt(name -> keys.indexOf(Spelling.key(name)))
        .filter(input -> input >= 0)
        .distinct()
        .toArray();
  }

  @Override
  public List<Statistic> statistics() {
    return List.of(
        new GroupMoments(groups.input()),
        new ValueBins(groups.input(), 0, new double[0], new double[0]));
  }

  @Override
  protected @Nullable Statistic next(List<Sums> earlier) {
    return earlier.isEmpty() ? new GroupMoments(groups.input()) : search(earlier).next();
  }

  /** All rows together, and then each group that has a name. */
  private List<TableOne.TableGroup> columns() {
    return Stream.concat(
            Stream.of(new TableOne.TableGroup("", groups.count())),
            Arrays.stream(groups.named())
                .mapToObj(group -> new TableOne.TableGroup(groups.levels().get(group), group)))
        .toList();
  }

  /** The rows with no group are not shown, but the rule about small counts must judge them too. */
  private QuantileSearch search(List<Sums> totals) {
    int[] places =
        (rule.applies()
                ? IntStream.rangeClosed(0, groups.count())
                : columns().stream().mapToInt(TableOne.TableGroup::place))
            .toArray();
    SortedMap<Integer, List<Double>> shares = new TreeMap<>();
    for (int input : described) {
      for (int place : inputs.get(input).isNumeric() ? places : new int[0]) {
        shares.put(ValueBins.series(input, place, groups.count()), TableFigures.QUARTILES);
      }
    }
    QuantileSearch search = new QuantileSearch(groups.input(), new double[0], shares, 0);
    totals.stream().skip(1).forEach(search::narrow);
    return search;
  }

  private TableFigures figures(List<Sums> all) {
    return new TableFigures(inputs, groups, all.get(0), search(all), rule);
  }

  @Override
  public boolean hidesTotals() {
    return sums().isEmpty() || figures(sums()).hasSmallGroup();
  }

  @Override
  protected TaskResult result(List<Sums> all) {
    TableFigures figures = figures(all);
    TableOne table = new TableOne(columns(), group -> figures.rows(group.place()));
    for (int input : described) {
      if (inputs.get(input).isNumeric()) {
        table.addNumbers(inputs.get(input).name(), figures.numbers(input), figures.counts(input));
      } else {
        table.addLevels(inputs.get(input), figures.counts(input));
      }
    }
    return TaskResult.of(Map.of(), table.exhibit());
  }
}
