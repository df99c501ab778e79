package dev.skiff.internal.coordinator.task;

import dev.skiff.internal.Text;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a task has found.
 *
 * @param figures by name and in order. They are printed, and are keys of the summary.
 * @param exhibits they are printed, written as files and shown in the report
 * @param progress that of the solution, as {@link Task#progress} gives it
 * @param solution null unless the task has fitted a model
 * @param refused whether the task has failed because of the job's data or flags
 */
public record TaskResult(
    Map<String, Double> figures,
    List<Exhibit> exhibits,
    RunProgress progress,
    @Nullable Solution solution,
    Scorecard scores,
    List<String> notes,
    boolean refused) {
  /** The result of a task that fits nothing. */
  public static TaskResult of(Map<String, Double> figures, Exhibit... exhibits) {
    return new TaskResult(
        figures, List.of(exhibits), RunProgress.NONE, null, Scorecard.NONE, List.of(), false);
  }

  /** The exhibits that people read. */
  public List<Exhibit> shownExhibits() {
    return exhibits.stream().filter(exhibit -> !exhibit.shown().isEmpty()).toList();
  }

  /** Each figure as a line that can be printed. */
  public List<String> figureLines() {
    return figures.entrySet().stream()
        .map(
            figure ->
                Text.oneLine(
                    "%-10s %s".formatted(figure.getKey(), Text.number(figure.getValue(), 10))))
        .toList();
  }
}
