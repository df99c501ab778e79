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
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.state.Fields;
import org.jspecify.annotations.Nullable;

/**
 * The default method. A {@link Search} chooses the points, and a {@link TrackedField} evaluates F
 * at them from compressed uploads. A round goes as follows.
 *
 * <ol>
 *   <li>Evaluate F at the search's probe, as precisely as the probe asks.
 *   <li>If F overflowed there, try a shorter step.
 *   <li>If the sample would end the run, add the bound on its rounding error to its residual. If
 *       that is too much, or if the sample is too noisy, upload more.
 *   <li>Let the search accept the sample, reject it, or interpolate a better point.
 *   <li>Report. The run converges on an exact or bounded sample that meets the tolerance and needs
 *       no {@link Refinement}. An interpolated point that seems to do so becomes the next probe.
 *   <li>Give up if z = 0 was optimal, or if the run diverges or stalls. Otherwise fetch a Hessian
 *       if that saves bytes, and take the search's next probe.
 * </ol>
 *
 * <p>After a fault the pending probe is evaluated exactly, so even a run that is interrupted at
 * every round advances.
 */
public final class Auto implements Method {
  // The monitor copies only one in this many better points, which it needs only for an early end.
  private static final int KEEP_EVERY = 8;
  // Any gain above rounding counts, as the objective falls long after the residual turns erratic.
  private static final double LEAST_GAIN = 1e-12;
  // A run has diverged at this norm, because squares overflow soon after it.
  private static final double GREATEST_NORM = 1e150;
  // A margin of noise/NOISE_DIVISOR on the tolerance avoids exact rounds that fail to confirm it.
  private static final double NOISE_DIVISOR = 3;

  // F(0) is uploaded again exactly if its sites cancel so much that the bound on its error exceeds
  // this share.
  private static final double MOST_FIRST_ERROR = 0.02;

  private enum SampleAccuracy {
    ABOVE_TOLERANCE,
    NEEDS_REFINEMENT,
    SUFFICIENT
  }

  private final Monitor monitor;
  private final TrackedField field;
  private final Search search;
  private final Refinement refinement;
  private final StallDetector stall = new StallDetector(LEAST_GAIN);

  /** Only a model of rows has the penalty of {@code --l2}. */
  private final boolean penalised;

  private double[] pendingPoint;
  private long fingerprint;
  private int improvements;
  private double bestResidual;

  /** Whether the probe is the first with these sites, so that there is no point to fall back on. */
  private boolean firstProbe = true;

  private Auto(MethodContext problem, Compressor uplink) {
    monitor = problem.monitor();
    field = new TrackedField(problem, uplink);
    refinement = new Refinement(problem);
    penalised = problem.plan().hasRows();
    search =
        problem.plan().hasObjective()
            ? new QuasiNewton(problem, refinement, uplink instanceof Grid)
            : new Anderson(problem);
    pendingPoint = search.point();
  }

  /** Reads {@code --compressor}. Without it, each round chooses its own precision. */
  public static MethodFactory factory(MethodFlags flags) {
    String text = flags.text("compressor");
    Compressor uplink = text == null ? Grid.ANY : Compressor.parse(text).forTracking();
    return problem -> new Auto(problem, uplink);
  }

  @Override
  public Round start(Aggregator sites) {
    adopt(sites);
    return !monitor.started() && field.boundsErrors() && search.firstBits() > 0
        ? field.evaluateOrigin(search.firstBits(), this::afterOrigin)
        : field.evaluateExactly(pendingPoint, this::afterEvaluation);
  }

  /**
   * The tolerance is relative to the least norm that F(0) can have, so rounding never loosens it.
   */
  private @Nullable Round afterOrigin() {
    Sample sample = field.sample();
    if (field.total().overflowed() || sample.exact()) {
      return afterEvaluation();
    }
    double bound = field.boundedSample().errorBound();
    if (!(bound < MOST_FIRST_ERROR * sample.residual())) {
      return field.confirmExactly(this::afterEvaluation);
    }
    bestResidual = sample.residual() - bound;
    monitor.advance(sample.point(), bestResidual, sample.objective());
    stall.tick();
    stall.observe(bestResidual, sample.objective());
    search.observe(sample);
    firstProbe = false;
    return nextRound(/* moved= */ true);
  }

  private void adopt(Aggregator sites) {
    field.adopt(sites);
    if (fingerprint != sites.fingerprint()) {
      fingerprint = sites.fingerprint();
      search.sitesChanged();
      search.restart();
      stall.reset();
      refinement.reset();
      pendingPoint = search.point();
      firstProbe = true;
    }
  }

  private @Nullable Round afterEvaluation() {
    stall.tick();
    // 2. Overflow.
    if (field.total().overflowed()) {
      return afterOverflow();
    }
    // 3. Precision.
    Sample sample = field.sample();
    SampleAccuracy accuracy = accuracy(sample);
    if (accuracy == SampleAccuracy.SUFFICIENT && !sample.exact()) {
      Sample bounded = field.boundedSample();
      double tolerable = search.tolerableError(sample);
      if (accuracy(bounded) != SampleAccuracy.SUFFICIENT || sample.error() > tolerable) {
        double slack = refinement.finalResidual(sample.objective()) - sample.residual();
        return field.confirm(slack / 2, tolerable / 2, this::afterEvaluation);
      }
      sample = bounded;
    } else if (field.tooNoisy()) {
      return field.uploadMore(this::afterEvaluation);
    }
    // 4. The search.
    refinement.count(accuracy == SampleAccuracy.NEEDS_REFINEMENT, sample.objective());
    Sample better = search.observe(sample);
    firstProbe = false;
    // 5. Convergence.
    report(sample, accuracy, better);
    if (monitor.verdict() != null) {
      return null;
    }
    if (better != null && better.interpolated() && accuracy(better) == SampleAccuracy.SUFFICIENT) {
      search.restart();
      Probe probe = search.confirmation();
      pendingPoint = probe.target();
      return field.evaluate(probe, this::afterEvaluation);
    }
    // 6. Another end, or the next round.
    if (accuracy == SampleAccuracy.ABOVE_TOLERANCE && startedOptimal(better)) {
      return giveUp(RunStatus.FINISHED, Monitor.STARTED_OPTIMAL);
    }
    return nextRound(/* moved= */ better != null);
  }

  private @Nullable Round afterOverflow() {
    if (firstProbe) {
      reportResult();
      return null;
    }
    search.overflowed(pendingPoint);
    return nextRound(/* moved= */ false);
  }

  private SampleAccuracy accuracy(Sample sample) {
    if (!meetsTolerance(sample)) {
      return SampleAccuracy.ABOVE_TOLERANCE;
    }
    return refinement.allowed()
            && !firstProbe
            && (refinement.gapUnproven(sample) || !search.accurate(sample))
        ? SampleAccuracy.NEEDS_REFINEMENT
        : SampleAccuracy.SUFFICIENT;
  }

  private boolean meetsTolerance(Sample sample) {
    return sample.residual() + sample.noise() / NOISE_DIVISOR <= monitor.target();
  }

  /** An exact report within the tolerance ends the run, so refinement reports only estimates. */
  private void report(Sample sample, SampleAccuracy accuracy, @Nullable Sample better) {
    if (accuracy == SampleAccuracy.SUFFICIENT
        || (accuracy == SampleAccuracy.ABOVE_TOLERANCE && better != null && better.exact())) {
      monitor.exact(sample.point(), sample.residual(), sample.objective());
      warnIfGapUnproven(sample);
    } else if (better != null) {
      monitor.estimate(better.residual(), better.objective());
      if (++improvements % KEEP_EVERY == 0) {
        monitor.choose(better.point(), better.residual(), better.objective());
      }
    }
    if (better != null) {
      bestResidual = better.residual();
      stall.observe(bestResidual, better.objective());
    }
  }

  private void warnIfGapUnproven(Sample sample) {
    if (meetsTolerance(sample) && refinement.gapUnproven(sample)) {
      monitor.note(
          "the residual meets the tolerance, but with this --l2 it does not prove that the objective"
              + " does; lower --tolerance if the coefficients matter");
    }
  }

  /** Terms cancel in F both within a site and between sites. Only exact rounds show the latter. */
  private boolean startedOptimal(@Nullable Sample better) {
    double betweenSites =
        better != null && better.exact()
            ? Math.sqrt(field.total().number(Quantity.SQUARED_NORM))
            : 0;
    return monitor.startedOptimal(bestResidual, Math.max(search.cancellingTerms(), betweenSites));
  }

  /** The sites are at or near the search's point only if it has just moved. */
  private @Nullable Round nextRound(boolean moved) {
    Probe probe = search.propose();
    pendingPoint = probe.target();
    if (!(VectorMath.norm(pendingPoint) < GREATEST_NORM)) {
      pendingPoint = search.point();
      return giveUp(
          RunStatus.DIVERGED,
          "the iterates grew without bound, so the problem seems to have no solution; "
              + (penalised ? "raise --l2" : "check the operator"));
    }
    if (stall.stalled(search.patienceRounds())) {
      return giveUp(
          RunStatus.MAX_ROUNDS,
          "the residual has stopped falling: the tolerance is below the operator's rounding error,"
              + " or the problem has no solution; raise --tolerance"
              + (penalised ? " or --l2" : ""));
    }
    Round hessian = moved ? search.hessianRound(field.sites(), () -> nextRound(false)) : null;
    return hessian != null ? hessian : field.evaluate(probe, this::afterEvaluation);
  }

  private Round giveUp(RunStatus status, String reason) {
    return field.evaluateExactly(
        search.point(),
        () -> {
          reportResult();
          monitor.stop(status, reason);
          return null;
        });
  }

  @Override
  public Round conclude(Aggregator sites) {
    adopt(sites);
    return field.evaluateExactly(
        search.point(),
        () -> {
          reportResult();
          if (monitor.verdict() != null) {
            return null;
          }
          search.restart();
          return afterEvaluation();
        });
  }

  /** Makes the search's point the result, once it has been evaluated exactly. */
  private void reportResult() {
    monitor.report(search.point(), field.total());
    if (!field.total().overflowed()) {
      Sample sample = field.sample();
      monitor.choose(search.point(), sample.residual(), sample.objective());
      warnIfGapUnproven(sample);
    }
  }

  @Override
  public void persist(Fields fields) {
    fingerprint = fields.integer("sites", fingerprint);
    firstProbe = fields.flag("first_probe", firstProbe);
    bestResidual = fields.number("best_residual", bestResidual);
    fields.group("stall", stall);
    fields.group("refinement", refinement);
    fields.group("search", search);
    pendingPoint = fields.vector("pending_point", pendingPoint);
  }
}
