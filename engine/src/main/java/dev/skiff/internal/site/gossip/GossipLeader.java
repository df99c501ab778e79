package dev.skiff.internal.site.gossip;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.convergence.StallDetector;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.GossipInstruction.Goal;
import dev.skiff.internal.protocol.GossipInstruction.Introduce;
import dev.skiff.internal.protocol.GossipInstruction.Rule;
import dev.skiff.internal.protocol.GossipReply.Reading;
import dev.skiff.internal.protocol.PeerMessage.Echo;
import dev.skiff.internal.protocol.PeerMessage.Survey;
import dev.skiff.internal.protocol.PeerMessage.Tuning;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * What member 0 does besides gossip. It surveys the network at its own copy, and from the sums it
 * tells when to stop, sets the metric, and calms the rule if progress stops. Each whole survey
 * permits some more rounds, so a split network soon rests instead of drifting apart.
 */
final class GossipLeader {
  private static final int LEAST_INTERVAL_ROUNDS = 5;
  private static final int LONGEST_PAUSE_TICKS = 20;
  private static final int PATIENCE_SURVEYS = 30;
  private static final int MOST_CALMINGS = 4;

  private enum Purpose {
    ORIGIN,
    READING,
    CURVATURE
  }

  /** A survey under way, and the round in which it began. */
  private record Errand(Purpose purpose, double[] point, long round) {}

  /** The node that the pilot steers. */
  interface Craft {
    long round();

    double[] point();

    @Nullable Tuning tuning();

    void tune(Tuning tuning);

    /** Lets the rounds before this one be finished. */
    void permit(long round);

    /** Takes this off the node's dual vector, in place of what it took off before. */
    void absorb(double[] loose);
  }

  private final Craft node;
  private final TrainingPlan plan;
  private final Rule rule;
  private final int members;
  private final long firstRound;
  private final RandomGenerator random;
  private final StallDetector progress = new StallDetector();
  private Goal goal;
  private @Nullable Errand errand;
  private @Nullable Reading origin;
  private @Nullable Reading latest;
  private boolean lastWasWhole;
  private int pauseTicks;
  private int nextPauseTicks = 1;
  private long dueRound;
  private long curvatureDueRound;
  private double[] curvatureWanted = new double[0];
  private double[] curvatureKnown = new double[0];
  private long upsets;
  private long improvedRound;
  private int calmings;

  GossipLeader(Craft node, Introduce place, TrainingPlan plan, RandomGenerator random) {
    this.node = node;
    this.plan = plan;
    this.random = random;
    rule = place.rule();
    members = place.members();
    goal = place.goal();
    firstRound = goal.firstRound();
  }

  void aim(Goal value) {
    goal = value;
    dueRound = 0;
  }

  void tick() {
    pauseTicks = Math.max(0, pauseTicks - 1);
  }

  /** A link has come up, so a survey that failed may succeed now. */
  void hope() {
    pauseTicks = 0;
    nextPauseTicks = 1;
  }

  @Nullable Reading origin() {
    return origin;
  }

  @Nullable Reading latest() {
    return latest;
  }

  boolean stalled() {
    return calmings > MOST_CALMINGS;
  }

  /** Whether the last reading ends the run. */
  boolean done() {
    return latest != null
        && !Double.isNaN(target())
        && (latest.residual() <= target() || latest.round() >= goal.lastRound() || stalled());
  }

  /** Whether the node must not finish its round. */
  boolean holds() {
    return done() || node.round() >= goal.lastRound();
  }

  private double target() {
    return Double.isNaN(goal.target()) && origin != null
        ? goal.tolerance() * origin.residual()
        : goal.target();
  }

  /** The survey to begin now, if any. None may be under way. */
  @Nullable Survey due() {
    if (pauseTicks > 0 || done()) {
      return null;
    }
    if (Double.isNaN(target())) {
      errand = new Errand(Purpose.ORIGIN, new double[plan.dimension()], node.round());
    } else if (curvatureWanted.length > 0 && lastWasWhole) {
      errand = new Errand(Purpose.CURVATURE, curvatureWanted, node.round());
    } else if (node.round() >= dueRound || node.tuning() == null) {
      errand = new Errand(Purpose.READING, node.point(), node.round());
    } else {
      return null;
    }
    return new Survey(random.nextLong(), errand.point, errand.purpose == Purpose.CURVATURE);
  }

  /** Takes the sums of the survey that {@link #due} gave last. */
  void conclude(Echo sums) {
    Errand asked = requireNonNull(errand);
    lastWasWhole = sums.members().cardinality() == members;
    if (!lastWasWhole) {
      pauseTicks = nextPauseTicks;
      nextPauseTicks = Math.min(LONGEST_PAUSE_TICKS, 2 * nextPauseTicks);
      return;
    }
    nextPauseTicks = 1;
    // A link that never comes back cannot be reconciled, so its ends' difference is made up here.
    if (sums.looseEnds() == 0) {
      node.absorb(sums.loose());
    }
    double residual = Vectors.norm(sums.gradient());
    switch (asked.purpose) {
      case ORIGIN -> origin = new Reading(0, residual, sums.objective(), new double[0]);
      case READING ->
          read(new Reading(asked.round, residual, sums.objective(), asked.point), sums.upsets());
      case CURVATURE -> {
        curvatureKnown = curvatureWanted;
        curvatureWanted = new double[0];
        curvatureDueRound = 2 * node.round() - firstRound + 20 + plan.dimension() / 8;
        retune(Metric.definite(sums.hessian(), plan.dimension(), plan.l2()), false);
      }
    }
  }

  private void read(Reading reading, long upsetsNow) {
    latest = reading;
    if (rule.scale() > 0 && node.tuning() == null) {
      retune(new double[] {rule.scale()}, false);
    } else if (rule.scale() == 0 && curvatureWanted.length == 0 && metricIsStale(reading)) {
      curvatureWanted = reading.point();
    }
    watch(reading, upsetsNow);
    Tuning tuning = node.tuning();
    long interval = Math.max(LEAST_INTERVAL_ROUNDS, tuning == null ? rule.stage() : tuning.stage());
    dueRound = Math.min(goal.lastRound(), reading.round() + interval);
    // A survey takes about a round for each hop out and back, which must not hold the rounds up.
    node.permit(node.round() + 3 * interval + 2L * members);
  }

  private boolean metricIsStale(Reading reading) {
    Tuning tuning = node.tuning();
    if (tuning == null) {
      return true;
    }
    if (plan.quadratic() || node.round() < curvatureDueRound) {
      return false;
    }
    if (curvatureKnown.length == 0) {
      return true;
    }
    double[] move = new double[plan.dimension()];
    double[] product = new double[plan.dimension()];
    Vectors.difference(move, reading.point(), curvatureKnown);
    Metric.times(tuning.metric(), move, product);
    return Vectors.dot(move, product) > 1e-3 * Math.abs(reading.objective());
  }

  /**
   * A lack of progress counts only while the links hold, and once the schedule has had its turn.
   */
  private void watch(Reading reading, long upsetsNow) {
    if (upsetsNow != upsets || (!rule.repeats() && reading.round() < rule.horizon())) {
      upsets = upsetsNow;
      progress.reset();
    }
    progress.tick();
    progress.observe(reading.residual(), reading.objective());
    Tuning tuning = node.tuning();
    if (progress.idle() == 0) {
      improvedRound = reading.round();
      calmings = 0;
    } else if (tuning != null
        && progress.idle() >= PATIENCE_SURVEYS * (calmings + 1L)
        && (!rule.repeats() || reading.round() - improvedRound > rule.horizon())) {
      calmings++;
      retune(tuning.metric(), true);
    }
  }

  /** Calming doubles the stage and weakens the momentum, towards the exact proximal method. */
  private void retune(double[] metric, boolean calm) {
    Tuning old = node.tuning();
    int stage = old == null ? rule.stage() : old.stage();
    double momentum = old == null ? rule.momentum() : old.momentum();
    // The random half orders the tunings of a pilot and of the one that it replaced in a restart.
    long id = (((old == null ? 0 : old.id() >> 32) + 1) << 32) | (random.nextLong() >>> 32);
    node.tune(
        calm
            ? new Tuning(
                id, Math.min(GossipNode.LONGEST_STAGE, 2 * stage), momentum * momentum, metric)
            : new Tuning(id, stage, momentum, metric));
  }
}
