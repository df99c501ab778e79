package dev.skiff.internal.coordinator.task;

import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Monitor.Verdict;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.state.Fields;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The task that does its parts in turn. A part that does not converge or finish ends it. */
public final class Sequence implements Task {
  private final List<Task> parts;
  private int current;

  public Sequence(List<Task> parts) {
    this.parts = List.copyOf(parts);
  }

  /** A part that has its result asks nothing, so the place among the parts need not be saved. */
  @Override
  public @Nullable Round start(Aggregator sites) {
    for (current = 0; current < parts.size(); current++) {
      Round first = parts.get(current).start(sites);
      if (first != null || endsEarly(parts.get(current).verdict())) {
        return first;
      }
    }
    return null;
  }

  @Override
  public @Nullable Round finish(Round done) {
    return parts.get(current).finish(done);
  }

  @Override
  public @Nullable Verdict verdict() {
    return parts.stream().map(Task::verdict).filter(Sequence::endsEarly).findFirst().orElse(null);
  }

  private static boolean endsEarly(@Nullable Verdict verdict) {
    return verdict != null
        && verdict.status() != RunStatus.CONVERGED
        && verdict.status() != RunStatus.FINISHED;
  }

  @Override
  public RunProgress progress() {
    return parts.get(Math.min(current, parts.size() - 1)).progress();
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
    TaskResult model = TaskResult.of(figures);
    boolean refused = false;
    for (Task part : parts.subList(0, Math.min(current + 1, parts.size()))) {
      TaskResult result = part.result();
      figures.putAll(result.figures());
      notes.addAll(result.notes());
      refused |= result.refused();
      model = result.solution() == null ? model : result;
    }
    return new TaskResult(
        figures, model.progress(), model.solution(), model.scores(), notes, refused);
  }

  @Override
  public void persist(Fields fields) {
    for (int part = 0; part < parts.size(); part++) {
      fields.group("part_" + part, parts.get(part));
    }
  }
}
