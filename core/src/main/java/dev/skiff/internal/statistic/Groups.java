package dev.skiff.internal.statistic;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.InputColumn;
import dev.skiff.internal.data.Spelling;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The groups of rows that {@code --by} makes.
 *
 * @param input the place of its column among the schema's inputs, or -1 for one group of all the
 *     rows
 * @param levels the name of each group, of which the empty one is that of the rows with no value
 */
public record Groups(int input, List<String> levels) {
  /** More groups would make no table that can be read. */
  public static final int MOST = 100;

  /**
   * The groups of an input that a coordinator names; a {@link MalformedException} if it has no
   * levels.
   */
  public static Groups of(TrainingPlan plan, int input) {
    require(
        plan.hasRows() && input >= -1 && input < plan.schema().inputs().size(),
        "the plan has no such column of groups");
    List<String> levels =
        input < 0 ? List.of(InputColumn.MISSING) : plan.schema().inputs().get(input).allLevels();
    require(!levels.isEmpty(), "the column of groups has no levels");
    return new Groups(input, levels);
  }

  /** The groups of a job; a {@link BadInputException} if its column makes none, or too many. */
  public static Groups of(DataFlags flags, TrainingPlan plan) {
    String by = flags.find(JobFlags.BY);
    List<InputColumn> inputs = plan.schema().inputs();
    int input =
        by == null
            ? -1
            : inputs.stream()
                .map(column -> Spelling.key(column.name()))
                .toList()
                .indexOf(Spelling.key(by));
    if (by != null
        && (input < 0 || inputs.get(input).isNumeric() || inputs.get(input).width() > MOST)) {
      throw new BadInputException(
          "--by needs a column with 1 to %d values that has no other role in the job, and %s is not one; choose another, or make groups with --derive and cut"
              .formatted(MOST, Spelling.quote(by)));
    }
    return of(plan, input);
  }

  public int count() {
    return levels.size();
  }

  /** The places of the groups that have a name. */
  public int[] named() {
    return IntStream.range(0, count())
        .filter(group -> !levels.get(group).equals(InputColumn.MISSING))
        .toArray();
  }
}
