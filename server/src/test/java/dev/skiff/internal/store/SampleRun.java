package dev.skiff.internal.store;

import dev.skiff.internal.coordinator.run.Effects;
import dev.skiff.internal.coordinator.run.JobSpec;
import dev.skiff.internal.coordinator.run.Outcome;
import dev.skiff.internal.coordinator.run.Rejection;
import dev.skiff.internal.coordinator.run.Run;
import dev.skiff.internal.coordinator.run.Tasks;
import dev.skiff.internal.gate.SiteGuards;
import dev.skiff.internal.gate.SitePolicy;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.report.History;
import dev.skiff.internal.site.Site;
import dev.skiff.testing.AffineSite;
import dev.skiff.testing.OracleSource;
import dev.skiff.v1.Instruction;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;

/** A small run on a perfect network, to take checkpoints of and to resume from them. */
final class SampleRun implements Effects {
  static final List<AffineSite> SITES = AffineSite.quadratics(11, 2, 6, 30);

  Outcome outcome;
  private final JobSpec job;
  private final Run run;
  private final History history = new History();
  private final Deque<Runnable> answers = new ArrayDeque<>();
  private final Map<String, Site> sites =
      Map.of(
          "a", new Site("a", OracleSource.of(SITES.get(0)), SiteGuards.of(SitePolicy.NONE), null),
          "b", new Site("b", OracleSource.of(SITES.get(1)), SiteGuards.of(SitePolicy.NONE), null));

  SampleRun(String method) {
    job =
        JobSpec.of(DataFlags.of(OperatorModel.CUSTOM), method, Map.of(), 2)
            .withLimits(1e-9, 100_000);
    run = new Run(job, 42, this, Tasks::of);
  }

  SampleRun(Checkpoint from) {
    job = from.job();
    run = Run.resume(job, from.snapshot(), this, Tasks::of);
  }

  /** Lets both sites join, and answers until the end or for so many messages. */
  SampleRun play(int messages) {
    for (String name : List.of("a", "b")) {
      if (run.hasPlaceFor(name)) {
        run.joined(name, 0, List.of());
      }
    }
    for (int left = messages; left > 0 && !answers.isEmpty(); left--) {
      answers.remove().run();
    }
    return this;
  }

  Checkpoint checkpoint() {
    return new Checkpoint(job, run.snapshot(), 1_000, History.Row.ZERO, history);
  }

  @Override
  public void send(String worker, long round, Instruction instruction) {
    answers.add(() -> run.received(worker, round, sites.get(worker).answer(instruction).build()));
  }

  @Override
  public void advanced() {
    var progress = run.progress();
    history.add(
        new History.Row(
            progress.rounds(),
            progress.relativeResidual(),
            progress.objective(),
            1,
            2,
            3,
            Map.of()));
  }

  @Override
  public void ended(Outcome end) {
    outcome = end;
  }

  @Override
  public void refuse(String worker, String reason) {}

  @Override
  public void disconnect(String worker, String reason) {}

  @Override
  public void rejected(String worker, Rejection why) {}

  @Override
  public void agreed(List<String> explanation) {}

  @Override
  public void noted(String news) {}

  @Override
  public void checkpointNow() {}
}
