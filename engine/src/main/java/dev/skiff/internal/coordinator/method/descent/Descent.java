package dev.skiff.internal.coordinator.method.descent;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Draw;
import dev.skiff.internal.compress.Float32;
import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.compress.Quantizer;
import dev.skiff.internal.convergence.StallDetector;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.coordinator.method.ConstantsRound;
import dev.skiff.internal.coordinator.method.ExactRound;
import dev.skiff.internal.coordinator.method.Fingerprint;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.method.StepFlag;
import dev.skiff.internal.coordinator.method.StepRound;
import dev.skiff.internal.coordinator.method.descent.Estimator.Setting;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.protocol.VectorInstruction.Step;
import dev.skiff.internal.protocol.VectorInstruction.Terms;
import dev.skiff.internal.state.StateReader;
import dev.skiff.internal.state.StateWriter;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The loop z ← z − γg that MARINA, DIANA and EF21 share. An epoch begins with g = F(z) exactly, and
 * an {@link Estimator} keeps g up to date from compressed uploads.
 */
public final class Descent implements Method {
  private static final int SHORTEST_EPOCH = 4;
  private static final int LONGEST_EPOCH = 256;
  private static final int PATIENCE_ROUNDS = 5000;

  private final MethodContext problem;
  private final Monitor monitor;
  private final Estimator estimator;
  private final StepFlag stepFlag;
  private final int givenLength;
  private final Total tally;
  private final double[] move;
  private Cohort cohort = new Cohort(List.of(), new long[0]);
  private Setting setting = new Setting(0, 0, 0, 0);
  private Terms terms = Terms.PLAIN;

  // All that follows is saved.
  private final StallDetector progress = new StallDetector();
  private StepTuner tuner = new StepTuner();
  private double[] z;
  private double[] h;
  private double[] g;
  private double[] anchor;
  private double[] anchorField;
  private double anchorObjective;
  private long fingerprint;
  private long counter;
  private double step = Double.NaN;
  private int length;

  /** The moves made since the anchor, which is the epoch's start. */
  private int moves;

  /** The variance that the epoch's uploads have left in g. */
  private double drift;

  /** Whether z is waiting for its exact round. Otherwise g is its direction. */
  private boolean due = true;

  /** An {@code epochLength} of 0 leaves the length to the method. */
  public Descent(MethodContext problem, Estimator estimator, StepFlag stepFlag, int epochLength) {
    if (stepFlag.theory() && problem.plan().model() == OperatorModel.CUSTOM) {
      throw new BadInputException(
          "--step theory needs constants that a custom operator does not give; use --step auto");
    }
    this.problem = problem;
    this.estimator = estimator;
    this.stepFlag = stepFlag;
    monitor = problem.monitor();
    givenLength = epochLength;
    tally = new Total(problem);
    z = new double[problem.dimension()];
    h = z.clone();
    g = z.clone();
    move = z.clone();
    anchor = z.clone();
    anchorField = z.clone();
  }

  @Override
  public Round start(Cohort members) {
    adopt(members);
    if (stepFlag.theory() && Double.isNaN(step)) {
      return new ConstantsRound(cohort, monitor, this::applyTheory);
    }
    if (!due && terms.rate() == 0) {
      // A worker's only memory is Fᵢ(z). Once it has that again, the epoch goes on unchanged.
      return exact(this::advance);
    }
    return exact(this::closeEpoch);
  }

  @Override
  public Round conclude(Cohort members) {
    adopt(members);
    return exact(
        () -> {
          boolean takenBack = tally.overflowed() != null && stepFlag.automatic() && moves > 0;
          return takenBack || ExactRound.report(monitor, z, tally) ? start(cohort) : null;
        });
  }

  private void adopt(Cohort members) {
    cohort = members;
    Compressor uplink = estimator.compressor();
    setting =
        new Setting(
            z.length,
            cohort.size(),
            uplink.alpha(z.length, cohort.size()),
            Total.effectiveSize(cohort));
    boolean floats = uplink instanceof Float64 || uplink instanceof Float32;
    terms = new Terms(uplink, floats ? uplink : new Quantizer(8, false), estimator.rate(setting));
    long current = Fingerprint.of(cohort);
    if (fingerprint != current) {
      fingerprint = current;
      due = true;
      moves = 0;
      step = stepFlag.number();
      length = stepFlag.automatic() ? SHORTEST_EPOCH : LONGEST_EPOCH;
      tuner = new StepTuner();
      progress.reset();
    }
  }

  private @Nullable Round applyTheory(OperatorBounds constants) {
    boolean epochal = terms.rate() == 0;
    if (!(constants.cocoercivity() > 0)
        || (epochal && givenLength == 0 && !(constants.monotonicity() > 0))) {
      monitor.stop(
          RunStatus.FAILED,
          "--step theory needs a strongly monotone operator; set --l2 above 0, or use --step auto");
      return null;
    }
    step = estimator.theoryStep(setting, constants);
    length = epochal ? (int) Math.ceil(estimator.theoryLength(setting, constants)) : length;
    return exact(this::closeEpoch);
  }

  private Round exact(Supplier<@Nullable Round> next) {
    return new ExactRound(cohort, z, terms, problem.seed(), counter, tally, next);
  }

  /** Judges the epoch that has led to z, and begins the next. */
  private @Nullable Round closeEpoch() {
    progress.tick();
    double residual = Vectors.norm(tally.sum());
    boolean judged = stepFlag.automatic() && moves > 0;
    if (judged && (tally.overflowed() != null || worse(residual))) {
      return goBack();
    }
    if (!ExactRound.report(monitor, z, tally)) {
      return null;
    }
    progress.observe(residual, tally.objective());
    if (progress.stalled(PATIENCE_ROUNDS)) {
      monitor.stop(
          RunStatus.MAX_ROUNDS,
          "the residual has stopped falling: the step is unsuitable, the tolerance is below"
              + " rounding error, or there is no solution; try --method auto");
      return null;
    }
    if (judged) {
      retune();
    } else if (Double.isNaN(step)) {
      step = 1 / residual;
    }
    monitor.gauge("step_size", step);
    Vectors.copy(anchor, z);
    Vectors.copy(anchorField, tally.sum());
    Vectors.copy(h, anchorField);
    Vectors.copy(g, anchorField);
    anchorObjective = tally.objective();
    tuner.beginEpoch();
    moves = 0;
    drift = 0;
    due = false;
    return advance();
  }

  private boolean worse(double residual) {
    double gain = anchorObjective - tally.objective();
    boolean telling = Math.abs(gain) > 1e-13 * Math.abs(anchorObjective);
    return telling ? gain < 0 : !(residual <= Vectors.norm(anchorField));
  }

  private void retune() {
    Vectors.difference(move, z, anchor);
    Vectors.difference(h, tally.sum(), anchorField);
    double chord = Vectors.dot(h, move) / Vectors.dot(move, move);
    double before = step;
    step = tuner.afterSuccess(step, Double.isFinite(chord) ? chord : 0, z.length);
    if (!StepTuner.searching(before, step)) {
      length = Math.min(LONGEST_EPOCH, 2 * length);
    }
  }

  private Round goBack() {
    step = tuner.afterFailure(step, z.length);
    length = Math.max(SHORTEST_EPOCH, length / 2);
    Vectors.copy(z, anchor);
    moves = 0;
    due = true;
    return exact(this::closeEpoch);
  }

  /** Sends the move −γg. The last move of an epoch goes with the next epoch's exact round. */
  private @Nullable Round advance() {
    Vectors.set(move, -step, g);
    if (!(Vectors.norm(move) + Vectors.norm(z) < 1e300)) {
      monitor.stop(
          RunStatus.DIVERGED, "the iterates blew up; use a smaller --step, or leave it out");
      return null;
    }
    if (epochIsOver()) {
      Vectors.add(z, 1, move);
      moves++;
      due = true;
      return exact(this::closeEpoch);
    }
    Step order = new Step(terms.downlink().encode(move, Draw.NONE));
    terms.downlink().decode(order.move(), move, Draw.NONE);
    return new StepRound(
        cohort, order, terms.uplink(), problem.seed(), counter + 1, tally, this::absorb);
  }

  private boolean epochIsOver() {
    double estimate = Vectors.norm(g);
    if (moves > 0 && estimate <= monitor.target() / 2) {
      return true;
    }
    if (givenLength > 0) {
      return moves + 1 >= givenLength;
    }
    // The noise in g becomes error in F, so an epoch ends while that is still the lesser part.
    return moves + 1 >= length || (!stepFlag.theory() && drift > 0.15 * estimate * estimate);
  }

  private @Nullable Round absorb() {
    progress.tick();
    counter++;
    moves++;
    Vectors.add(z, 1, move);
    String worker = tally.overflowed();
    if (worker != null) {
      if (stepFlag.automatic()) {
        return goBack();
      }
      ExactRound.diverge(monitor, worker);
      return null;
    }
    double[] c = tally.sum();
    estimator.absorb(setting, c, h, g);
    double noise = terms.uplink().noise(z.length, cohort.size()) * tally.energy();
    drift += terms.rate() == 0 ? noise : 0;
    double span = Vectors.dot(move, move);
    if (span > 0) {
      double share = terms.rate() == 0 ? 1 : terms.rate();
      tuner.observe(
          share * share * Vectors.dot(c, c) / span,
          share * Vectors.dot(c, move) / span,
          share * share * noise / span);
    }
    double estimate = Vectors.norm(h);
    if (stepFlag.automatic() && !(estimate <= 4 * Vectors.norm(anchorField))) {
      return goBack();
    }
    monitor.estimate(estimate, tally.objective());
    return monitor.verdict() == null ? advance() : null;
  }

  @Override
  public void save(StateWriter out) {
    out.vector(z).vector(h).vector(g).vector(anchor).vector(anchorField).number(anchorObjective);
    out.integer(fingerprint).integer(counter).number(step).integer(length).integer(moves);
    out.number(drift).flag(due);
    tuner.save(out);
    progress.save(out);
  }

  @Override
  public void load(StateReader in) {
    z = in.vector(move.length);
    h = in.vector(move.length);
    g = in.vector(move.length);
    anchor = in.vector(move.length);
    anchorField = in.vector(move.length);
    anchorObjective = in.number();
    fingerprint = in.integer();
    counter = in.integer();
    step = in.number();
    length = in.count(Integer.MAX_VALUE);
    moves = in.count(Integer.MAX_VALUE);
    drift = in.number();
    due = in.flag();
    tuner.load(in);
    progress.load(in);
  }
}
