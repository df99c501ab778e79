package dev.skiff.internal.coordinator.task;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Monitor.Verdict;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.statistic.Statistic;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The task that does its parts in turn. A part that does not converge or finish ends it. */
public final class Sequence implements Task {
  private final List<Task> parts;
  private int current;

  /** How many of the parts have had a round. */
  private int begun;

  private boolean stopped;

  public Sequence(List<Task> parts) {
    this.parts = List.copyOf(parts);
  }

  /** A part that has its result asks nothing, so the place among the parts need not be saved. */
  @Override
  public @Nullable Round start(Aggregator sites) {
    return first(part -> part.start(sites));
  }

  @Override
  public @Nullable Round conclude(Aggregator sites) {
    return first(part -> part.conclude(sites));
  }

  private @Nullable Round first(Function<Task, @Nullable Round> asking) {
    for (int part = 0; part < (stopped ? begun : parts.size()); part++) {
      current = part;
      Round first = asking.apply(parts.get(part));
      if (first != null || endsEarly(parts.get(part).verdict())) {
        return first;
      }
    }
    return null;
  }

  @Override
  public @Nullable Round stop(Verdict why) {
    stopped = true;
    return parts.get(current).stop(why);
  }

  @Override
  public boolean interactive() {
    return parts.stream().allMatch(Task::interactive);
  }

  @Override
  public List<Statistic> statistics() {
    return parts.stream().flatMap(part -> part.statistics().stream()).toList();
  }

  @Override
  public @Nullable Round finish(Round done) {
    begun = Math.max(begun, current + 1);
    return parts.get(current).finish(done);
  }

  /** The verdict of the last part, or of an earlier one that has ended the sequence. */
  @Override
  public @Nullable Verdict verdict() {
    Verdict verdict = parts.get(current).verdict();
    return current == parts.size() - 1 || endsEarly(verdict) ? verdict : null;
  }

  /** Whether a part's verdict leaves no reason to go on. */
  public static boolean endsEarly(@Nullable Verdict verdict) {
    return verdict != null
        && verdict.status() != RunStatus.CONVERGED
        && verdict.status() != RunStatus.FINISHED;
  }

  @Override
  public RunProgress progress() {
    return parts.get(current).progress();
  }

  @Override
  public List<String> notes() {
    return parts.stream().flatMap(part -> part.notes().stream()).toList();
  }

  /**
   * The figures and notes of the parts that were begun, and the model of the last one that has one.
   */
  @Override
  public TaskResult result() {
    Map<String, Double> figures = new LinkedHashMap<>();
    List<String> notes = new ArrayList<>();
    List<Exhibit> exhibits = new ArrayList<>();
    TaskResult model = TaskResult.of(figures);
    boolean refused = false;
    for (Task part : parts.subList(0, begun)) {
      TaskResult result = part.result();
      figures.putAll(result.figures());
      exhibits.addAll(result.exhibits());
      notes.addAll(result.notes());
      refused |= result.refused();
      model = result.solution() == null ? model : result;
    }
    return new TaskResult(
        figures, exhibits, model.progress(), model.solution(), model.scores(), notes, refused);
  }

  @Override
  public void persist(Fields fields) {
    begun = Math.min(parts.size(), fields.count("begun", begun));
    for (int part = 0; part < parts.size(); part++) {
      fields.group("part_" + part, parts.get(part));
    }
  }
}
