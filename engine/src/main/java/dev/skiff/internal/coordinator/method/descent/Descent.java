package dev.skiff.internal.coordinator.method.descent;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Draw;
import dev.skiff.internal.compress.Float32;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.compress.Quantizer;
import dev.skiff.internal.convergence.StallDetector;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Query;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.Preconditions;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.method.StepFlag;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.protocol.Move;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.state.Fields;
import java.util.Objects;
import java.util.OptionalDouble;
import org.jspecify.annotations.Nullable;

/**
 * The loop z ← z − γg that MARINA, DIANA and EF21 share. An epoch begins with F(z) in float64, and
 * an {@link UpdateRule} then keeps g up to date from compressed uploads. Under {@code --step auto},
 * an epoch that makes things worse is undone and repeated with a smaller γ.
 */
final class Descent implements Method {
  /** Epochs begin short, so that a bad γ shows early, and double in length once γ has settled. */
  private static final int SHORTEST_EPOCH = 4;

  /** At this length, the exact round is a small part of an epoch's bytes. */
  private static final int LONGEST_EPOCH = 256;

  /** First-order methods can be slow for a long time on an ill-conditioned problem. */
  private static final int PATIENCE_ROUNDS = 5000;

  /** Errors in g become errors in F, so an epoch ends once their variance is this share of ‖g‖². */
  private static final double MOST_NOISE = 0.15;

  /** An estimate of ‖F‖ that grows by this factor within an epoch shows that γ is too large. */
  private static final double MOST_GROWTH = 4;

  /** A change of the objective by less than this share is rounding error. */
  private static final double OBJECTIVE_ROUNDING = 1e-13;

  private static final double GREATEST_NORM = 1e300;

  private final MethodContext problem;
  private final Monitor monitor;
  private final UpdateRule rule;
  private final Compressor uplink;
  private final StepFlag stepFlag;
  private final int givenLength;
  private final double[] move;
  private @Nullable Aggregator sites;
  private UpdateRule.Setting setting = new UpdateRule.Setting(new Float64(), 0, 0, 0);
  private Compression compression = Compression.NONE;

  // All that follows is saved. The anchor is the point at which the epoch began.
  private final StallDetector stall = new StallDetector();
  private StepTuner tuner = new StepTuner();
  private double[] z;
  private double[] anchor;
  private double[] anchorOperator;
  private double anchorObjective;
  private long fingerprint;
  private long counter;
  private double step = Double.NaN;
  private int epochLength;
  private int movesInEpoch;

  /** Whether z is waiting for the exact round that ends an epoch and begins the next. */
  private boolean betweenEpochs = true;

  /** An {@code epochLength} of 0 leaves the length to the method. */
  Descent(
      MethodContext problem,
      UpdateRule rule,
      Compressor uplink,
      StepFlag stepFlag,
      int epochLength) {
    BadInputException.check(
        !stepFlag.theory() || problem.plan().model() != OperatorModel.CUSTOM,
        "--step theory needs constants that a custom operator does not give; use --step auto");
    this.problem = problem;
    this.rule = rule;
    this.uplink = uplink;
    this.stepFlag = stepFlag;
    monitor = problem.monitor();
    monitor.blameTheStep();
    givenLength = epochLength;
    z = new double[problem.dimension()];
    move = z.clone();
    anchor = z.clone();
    anchorOperator = z.clone();
  }

  /** Reads {@code --compressor} for a method that cannot bear a biased one. */
  static Compressor unbiasedCompressor(String method, MethodFlags flags, String byDefault) {
    Compressor compressor =
        Compressor.parse(Objects.requireNonNullElse(flags.text("compressor"), byDefault));
    BadInputException.check(
        compressor.unbiased(),
        "--method %s needs an unbiased compressor, and topk is biased; use --compressor randk:0.1, or --method ef21"
            .formatted(method));
    return compressor;
  }

  @Override
  public Round start(Aggregator aggregator) {
    adopt(aggregator);
    if (stepFlag.theory() && Double.isNaN(step)) {
      return aggregator.sum(Query.bounds(), this::applyTheory);
    }
    return !betweenEpochs && rule.epochSurvivesRestart()
        ? exact(total -> advance())
        : exact(this::closeEpoch);
  }

  @Override
  public Round conclude(Aggregator aggregator) {
    adopt(aggregator);
    return exact(
        total -> {
          boolean undone = total.overflowed() && stepFlag.automatic() && movesInEpoch > 0;
          return undone || monitor.report(z, total) ? start(aggregator) : null;
        });
  }

  private void adopt(Aggregator aggregator) {
    sites = aggregator;
    setting =
        new UpdateRule.Setting(
            uplink, z.length, aggregator.siteCount(), aggregator.effectiveSiteCount());
    boolean floats = uplink instanceof Float64 || uplink instanceof Float32;
    compression = rule.compression(setting, floats ? uplink : new Quantizer(8, false));
    if (fingerprint != aggregator.fingerprint()) {
      fingerprint = aggregator.fingerprint();
      betweenEpochs = true;
      movesInEpoch = 0;
      step = stepFlag.number();
      epochLength = stepFlag.automatic() ? SHORTEST_EPOCH : LONGEST_EPOCH;
      tuner = new StepTuner();
      stall.reset();
    }
  }

  private @Nullable Round applyTheory(Total total) {
    if (total.overflowed()) {
      monitor.stop(
          RunStatus.FAILED,
          "--step theory needs a cocoercivity constant, and %s knows none for its operator; use --step auto"
              .formatted(total.culprit()));
      return null;
    }
    OperatorBounds bounds =
        new OperatorBounds(
            total.maximum(Quantity.COCOERCIVITY), total.number(Quantity.MONOTONICITY));
    OptionalDouble length = rule.theoryEpochLength(setting, bounds);
    if (!(bounds.cocoercivity() > 0)
        || (length.isPresent() && givenLength == 0 && !(bounds.monotonicity() > 0))) {
      monitor.stop(
          RunStatus.FAILED,
          "--step theory needs a strongly monotone operator; "
              + (problem.plan().hasRows() ? "set --l2 above 0, or " : "")
              + "use --step auto");
      return null;
    }
    step = rule.theoryStep(setting, bounds);
    epochLength = (int) Math.ceil(length.orElse(epochLength));
    return exact(this::closeEpoch);
  }

  private Round exact(Aggregator.Continuation next) {
    return requireNonNull(sites).sum(Query.epoch(z, compression, problem.seed(), counter), next);
  }

  /** Judges the epoch that has led to z, and begins the next. */
  private @Nullable Round closeEpoch(Total total) {
    stall.tick();
    double residual = VectorMath.norm(total.operator());
    boolean tuning = stepFlag.automatic() && movesInEpoch > 0;
    if (tuning && (total.overflowed() || isWorse(residual, total.objective()))) {
      return undoEpoch();
    }
    if (!monitor.report(z, total)) {
      return null;
    }
    stall.observe(residual, total.objective());
    if (stall.stalled(PATIENCE_ROUNDS)) {
      monitor.stop(
          RunStatus.MAX_ROUNDS,
          "the residual has stopped falling: the step is unsuitable, the tolerance is below"
              + " rounding error, or there is no solution; try "
              + Preconditions.instead("auto"));
      return null;
    }
    if (tuning) {
      retune(total.operator());
    } else if (Double.isNaN(step)) {
      step = 1 / residual;
    }
    monitor.gauge("step_size", step);
    VectorMath.copy(anchor, z);
    VectorMath.copy(anchorOperator, total.operator());
    anchorObjective = total.objective();
    rule.beginEpoch(anchorOperator);
    tuner.beginEpoch();
    movesInEpoch = 0;
    betweenEpochs = false;
    return advance();
  }

  /**
   * The objective decides where it has changed by more than rounding, and otherwise the residual.
   */
  private boolean isWorse(double residual, double objective) {
    double gain = anchorObjective - objective;
    boolean measurable = Math.abs(gain) > OBJECTIVE_ROUNDING * Math.abs(anchorObjective);
    return measurable ? gain < 0 : !(residual <= VectorMath.norm(anchorOperator));
  }

  /** Chooses γ after an epoch that is kept. It overwrites the anchor's operator. */
  private void retune(double[] operator) {
    double[] change = anchorOperator;
    VectorMath.difference(move, z, anchor);
    VectorMath.difference(change, operator, anchorOperator);
    double chord = VectorMath.dot(change, move) / VectorMath.dot(move, move);
    double before = step;
    step = tuner.afterSuccess(step, Double.isFinite(chord) ? chord : 0, z.length);
    if (!StepTuner.searching(before, step)) {
      epochLength = Math.min(LONGEST_EPOCH, 2 * epochLength);
    }
  }

  private Round undoEpoch() {
    step = tuner.afterFailure(step, z.length);
    epochLength = Math.max(SHORTEST_EPOCH, epochLength / 2);
    VectorMath.copy(z, anchor);
    movesInEpoch = 0;
    betweenEpochs = true;
    return exact(this::closeEpoch);
  }

  /** Sends the move −γg. The last move of an epoch goes with the next epoch's exact round. */
  private @Nullable Round advance() {
    VectorMath.set(move, -step, rule.direction());
    if (!(VectorMath.norm(move) + VectorMath.norm(z) < GREATEST_NORM)) {
      monitor.stop(RunStatus.DIVERGED, "the iterates blew up; " + Monitor.SMALLER_STEP);
      return null;
    }
    if (epochIsOver()) {
      VectorMath.add(z, 1, move);
      movesInEpoch++;
      betweenEpochs = true;
      return exact(this::closeEpoch);
    }
    // This leaves the rounded move in the array, so z moves just as the sites' copies do.
    byte[] packed = compression.downlink().encodeInPlace(move, Draw.NONE);
    return requireNonNull(sites).sum(Query.step(new Move(packed, 0), 0), this::afterStep);
  }

  private boolean epochIsOver() {
    double estimate = VectorMath.norm(rule.direction());
    if (movesInEpoch > 0 && estimate <= monitor.target() / 2) {
      return true;
    }
    if (givenLength > 0) {
      return movesInEpoch + 1 >= givenLength;
    }
    return movesInEpoch + 1 >= epochLength
        || (!stepFlag.theory() && rule.accumulatedVariance() > MOST_NOISE * estimate * estimate);
  }

  private @Nullable Round afterStep(Total total) {
    stall.tick();
    counter++;
    movesInEpoch++;
    VectorMath.add(z, 1, move);
    if (total.overflowed()) {
      if (stepFlag.automatic()) {
        return undoEpoch();
      }
      monitor.overflow(total, Monitor.SMALLER_STEP);
      return null;
    }
    double[] c = total.vector(Quantity.DIFFERENCE);
    double variance = total.variance();
    rule.update(setting, c, variance);
    double span = VectorMath.dot(move, move);
    if (span > 0) {
      double rate = rule.rate(setting);
      tuner.observe(
          rate * rate * VectorMath.dot(c, c) / span,
          rate * VectorMath.dot(c, move) / span,
          rate * rate * variance / span);
    }
    double estimate = VectorMath.norm(rule.estimate());
    if (stepFlag.automatic() && !(estimate <= MOST_GROWTH * VectorMath.norm(anchorOperator))) {
      return undoEpoch();
    }
    monitor.estimate(estimate, total.objective());
    return monitor.verdict() == null ? advance() : null;
  }

  @Override
  public void persist(Fields fields) {
    z = fields.vector("z", z);
    anchor = fields.vector("anchor", anchor);
    anchorOperator = fields.vector("anchor_operator", anchorOperator);
    anchorObjective = fields.number("anchor_objective", anchorObjective);
    fingerprint = fields.integer("sites", fingerprint);
    counter = fields.integer("counter", counter);
    step = fields.number("step", step);
    epochLength = fields.count("epoch_length", epochLength);
    movesInEpoch = fields.count("moves_in_epoch", movesInEpoch);
    betweenEpochs = fields.flag("between_epochs", betweenEpochs);
    rule.persist(fields);
    fields.group("tuner", tuner);
    fields.group("stall", stall);
  }
}
