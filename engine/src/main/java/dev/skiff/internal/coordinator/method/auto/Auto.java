package dev.skiff.internal.coordinator.method.auto;

import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Grid;
import dev.skiff.internal.convergence.StallDetector;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.state.Fields;
import org.jspecify.annotations.Nullable;

/**
 * The default method: a fast {@link Search} fed by tracked, quantised differences.
 *
 * <p>The search says where to look and how precisely, the {@link TrackedField} fetches that in few
 * bytes, and this class confirms convergence and ends a run that gets nowhere. After a fault the
 * pending probe is evaluated by an exact round, so even a run that is interrupted at every round
 * advances.
 */
public final class Auto implements Method {
  /** How many better points pass between those that the monitor keeps in case of an early end. */
  private static final int KEEP_EVERY = 8;

  /** The objective falls with every step, long after the residual has begun to wander. */
  private static final double LEAST_GAIN = 1e-12;

  private static final double FARTHEST = 1e150;

  private final Monitor monitor;
  private final TrackedField link;
  private final Search search;
  private final RefinementBudget polish;
  private final StallDetector progress = new StallDetector(LEAST_GAIN);

  private Probe probe;
  private long fingerprint;
  private int improvements;

  /** The residual at the search's point. */
  private double least;

  /** Whether the probe is of the search's own point, where there is nothing to back off to. */
  private boolean atBase = true;

  private Auto(MethodContext problem, Compressor uplink) {
    monitor = problem.monitor();
    link = new TrackedField(problem, uplink);
    search =
        problem.plan().hasObjective()
            ? new QuasiNewton(problem, uplink instanceof Grid)
            : new Anderson(problem);
    polish = new RefinementBudget(problem);
    probe = Probe.exactly(search.point());
  }

  /** Reads {@code --compressor}. Without it, each round chooses its own precision. */
  public static MethodFactory recipe(MethodFlags flags) {
    String text = flags.text("compressor");
    Compressor uplink = text == null ? Grid.ANY : Compressor.parse(text).forTracking();
    return problem -> new Auto(problem, uplink);
  }

  @Override
  public Round start(Aggregator sites) {
    adopt(sites);
    return link.jump(probe.target(), this::heard);
  }

  @Override
  public Round conclude(Aggregator sites) {
    adopt(sites);
    return link.jump(search.point(), () -> reportBest() ? rebased() : null);
  }

  private void adopt(Aggregator sites) {

    link.adopt(sites);
    long current = sites.fingerprint();
    if (fingerprint != current) {
      fingerprint = current;
      search.rebase(true);
      progress.reset();
      probe = Probe.exactly(search.point());
      atBase = true;
      polish.reset();
    }
  }

  private boolean reportBest() {
    boolean goesOn = monitor.report(search.point(), link.total());
    if (!link.total().overflowed()) {
      monitor.choose(
          search.point(), Vectors.norm(link.total().operator()), link.total().objective());
      warnIfDoubtful();
    }
    return goesOn;
  }

  private @Nullable Round rebased() {
    search.rebase(false);
    return heard();
  }

  private @Nullable Round heard() {
    progress.tick();
    if (link.total().overflowed()) {
      if (atBase) {
        reportBest();
        return null;
      }
      search.overflowed(probe.target());
      return proceed(false);
    }
    Sample sample = link.sample();
    boolean within = meetsTolerance(sample);
    boolean polishing = within && needsPolish(sample);
    if (within && !polishing && !link.exact()) {
      return link.confirm(this::heard);
    }
    if (link.rough()) {
      return link.refine(this::heard);
    }
    polish.count(polishing, sample.objective());
    Sample best = search.observe(sample);
    boolean measured = link.exact() && sample.equals(best);
    atBase = false;
    if (!polishing && (measured || within)) {
      monitor.exact(sample.point(), Vectors.norm(sample.field()), sample.objective());
      warnIfDoubtful();
    } else if (best != null) {
      estimate(best);
    }
    if (best != null) {
      least = Vectors.norm(best.field());
      progress.observe(least, best.objective());
    }
    if (monitor.verdict() != null) {
      return null;
    }
    if (best != null && !sample.equals(best) && meetsTolerance(best) && !needsPolish(best)) {
      probe = search.revisit();
      search.rebase(false);
      return link.visit(probe, this::heard);
    }
    double terms =
        Math.max(
            search.terms(), measured ? Math.sqrt(link.total().number(Quantity.SQUARED_NORM)) : 0);
    return !within && monitor.startedOptimal(least, terms)
        ? giveUp(RunStatus.FINISHED, Monitor.STARTED_OPTIMAL)
        : proceed(best != null);
  }

  private void warnIfDoubtful() {
    Sample sample = link.sample();
    if (meetsTolerance(sample) && search.doubtful(sample)) {
      monitor.note(
          "the residual meets the tolerance, but with this --l2 it does not prove that the objective"
              + " does; lower --tolerance if the coefficients matter");
    }
  }

  private boolean meetsTolerance(Sample sample) {
    return Vectors.norm(sample.field()) + sample.noise() / 3 <= monitor.target();
  }

  private boolean needsPolish(Sample sample) {
    return polish.allowed() && !atBase && !search.settled(sample);
  }

  private void estimate(Sample best) {
    double residual = Vectors.norm(best.field());
    monitor.estimate(residual, best.objective());
    if (++improvements % KEEP_EVERY == 0) {
      monitor.choose(best.point(), residual, best.objective());
    }
  }

  private @Nullable Round proceed(boolean atBest) {
    probe = search.propose();
    if (!(Vectors.norm(probe.target()) < FARTHEST)) {
      probe = Probe.exactly(search.point());
      return giveUp(
          RunStatus.DIVERGED,
          "the iterates grew without bound, so the problem seems to have no solution; check the"
              + " operator, or raise --l2");
    }
    if (progress.stalled(search.patienceRounds())) {
      return giveUp(
          RunStatus.MAX_ROUNDS,
          "the residual has stopped falling: the tolerance is below the operator's rounding error,"
              + " or the problem has no solution; raise --tolerance or --l2");
    }
    Round inquiry = atBest ? search.inquiry(link.sites(), () -> proceed(false)) : null;
    return inquiry != null ? inquiry : link.visit(probe, this::heard);
  }

  private Round giveUp(RunStatus status, String reason) {
    return link.jump(
        search.point(),
        () -> {
          reportBest();
          monitor.stop(status, reason);
          return null;
        });
  }

  @Override
  public void persist(Fields fields) {
    fingerprint = fields.integer("sites", fingerprint);
    atBase = fields.flag("at_base", atBase);
    least = fields.number("least_residual", least);
    fields.group("stall", progress);
    fields.group("refinement", polish);
    fields.group("search", search);
    fields.group("probe", group -> probe = probe.persisted(group));
  }
}
