package dev.skiff.internal.site.gossip;

import static dev.skiff.internal.protocol.GossipMessages.vector;
import static dev.skiff.internal.protocol.Packing.pack;

import dev.skiff.internal.convergence.StallDetector;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.Gossiped.Reading;
import dev.skiff.v1.Gossiped.Report;
import dev.skiff.v1.PeerFrame.Echo;
import dev.skiff.v1.PeerFrame.Survey;
import dev.skiff.v1.PeerFrame.Tuning;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * What member 0 does besides gossip. It surveys the network at its own copy, and from the sums it
 * tells when to stop, sets the metric, and damps the rule if progress stops. Each complete survey
 * permits some more rounds, so a split network soon waits instead of drifting apart.
 */
final class GossipLeader {
  /** A survey costs about as much as a round, so short stages do not each get one. */
  private static final int LEAST_INTERVAL_ROUNDS = 5;

  /** A permit lasts this many intervals, so that one late survey does not hold the rounds up. */
  private static final int PERMIT_INTERVALS = 3;

  /** The wait after a failed survey doubles up to a second, so a healed split is soon noticed. */
  private static final int LONGEST_BACKOFF_TICKS = 20;

  /** The residual does not fall steadily, so only this many surveys without gain are a stall. */
  private static final int PATIENCE_SURVEYS = 30;

  /** If stages 2⁴ times as long do not help, the cause is rounding and not the rule. */
  private static final int MOST_DAMPINGS = 4;

  // A Hessian costs d gradients, so the next one waits until the run is twice as long, and then for
  // a few rounds more, which grow with d.
  private static final int HESSIAN_WAIT_ROUNDS = 20;
  private static final int COORDINATES_PER_WAIT_ROUND = 8;

  /** The Hessian has hardly changed until ‖Δy‖²_M exceeds this share of the objective. */
  private static final double STALE_MOVE = 1e-3;

  /** The sum of the flows of links that are down, which the node subtracts from its dual. */
  double[] imbalance = new double[0];

  private final GossipNode node;
  private final TrainingPlan plan;
  private final Gossip.Introduce place;
  private final Gossip.Rule rule;
  private final RandomGenerator random;
  private final StallDetector progress = new StallDetector();
  private final Report.Builder readings = Report.newBuilder();

  /** The reading that the survey under way will complete. It has no point if it is at z = 0. */
  private Reading pending = Reading.getDefaultInstance();

  private Gossip.Goal goal;
  private boolean lastSurveyComplete;
  private int backoffTicks;
  private long retryTick;
  private long surveyDueRound;
  private long hessianDueRound;
  private double @Nullable [] nextHessianPoint;
  private double @Nullable [] hessianPoint;
  private long linkChanges;
  private long improvedRound;
  private int dampings;

  GossipLeader(GossipNode node, Gossip.Introduce place, TrainingPlan plan, RandomGenerator random) {
    this.node = node;
    this.place = place;
    this.plan = plan;
    this.random = random;
    rule = place.getRule();
    goal = place.getGoal();
  }

  void setGoal(Gossip.Goal value) {
    goal = value;
    surveyDueRound = 0;
  }

  /** A link has come up, so a survey that failed may succeed now. */
  void retryAtOnce() {
    retryTick = 0;
    backoffTicks = 0;
  }

  /** The leader's part of a report. */
  Report.Builder readings() {
    return readings.clone();
  }

  /** Whether the last reading ends the run. */
  boolean done() {
    Reading latest = readings.getLatest();
    boolean last = readings.getStalled() || latest.getRound() >= goal.getLastRound();
    return readings.hasLatest()
        && !Double.isNaN(target())
        && (last || latest.getResidual() <= target());
  }

  /** Whether the node must not finish its round. */
  boolean holdsRound() {
    return done() || node.round() >= goal.getLastRound();
  }

  /** The residual that counts as solved, or NaN while ‖F(0)‖ is unknown. */
  private double target() {
    double first = readings.hasOrigin() ? readings.getOrigin().getResidual() : Double.NaN;
    return goal.hasTarget() ? goal.getTarget() : goal.getTolerance() * first;
  }

  /** The survey to begin now, if any. None may be under way. */
  @Nullable Survey nextSurvey(double[] copy) {
    if (node.ticks() < retryTick || done()) {
      return null;
    }
    Survey.Builder survey = Survey.newBuilder();
    if (Double.isNaN(target())) {
      survey.setPoint(pack(new double[plan.dimension()]));
      pending = Reading.getDefaultInstance();
    } else if (nextHessianPoint != null && lastSurveyComplete) {
      survey.setPoint(pack(nextHessianPoint)).setCurvature(true);
    } else if (node.round() >= surveyDueRound || node.newestTuning() == null) {
      survey.setPoint(pack(copy));
      pending = Reading.newBuilder().setRound(node.round()).setPoint(survey.getPoint()).build();
    } else {
      return null;
    }
    return survey.setId(random.nextLong()).build();
  }

  /** Takes the sums of the survey that {@link #nextSurvey} gave last. */
  void conclude(Echo sums) {
    lastSurveyComplete = GossipMessages.bits(sums.getMembers()).cardinality() == place.getMembers();
    if (!lastSurveyComplete) {
      backoffTicks = Math.min(LONGEST_BACKOFF_TICKS, Math.max(1, 2 * backoffTicks));
      retryTick = node.ticks() + backoffTicks;
      return;
    }
    backoffTicks = 0;
    // A link that never comes back cannot be reconciled, so its ends' difference is made up here.
    if (sums.getLooseEnds() == 0) {
      imbalance = vector(sums.getLoose());
    }
    double residual = VectorMath.norm(vector(sums.getGradient()));
    Reading reading =
        pending.toBuilder().setResidual(residual).setObjective(sums.getObjective()).build();
    if (!sums.getHessian().isEmpty()) {
      useHessian(vector(sums.getHessian()));
    } else if (reading.getPoint().isEmpty()) {
      readings.setOrigin(reading);
    } else {
      useReading(reading, sums.getUpsets());
    }
  }

  private void useHessian(double[] hessian) {
    hessianPoint = nextHessianPoint;
    nextHessianPoint = null;
    int wait = HESSIAN_WAIT_ROUNDS + plan.dimension() / COORDINATES_PER_WAIT_ROUND;
    hessianDueRound = 2 * node.round() - place.getGoal().getFirstRound() + wait;
    issue(tuning().setMetric(pack(Metric.definite(hessian, plan.dimension(), plan.l2()))));
  }

  private void useReading(Reading reading, long linkChangesNow) {
    if (rule.getScale() > 0 && node.newestTuning() == null) {
      issue(tuning().setMetric(pack(new double[] {rule.getScale()})));
    } else if (rule.getScale() == 0 && nextHessianPoint == null && metricIsStale(reading)) {
      nextHessianPoint = vector(reading.getPoint());
    }
    dampIfStalled(reading, linkChangesNow);
    readings.setLatest(reading).setStalled(dampings > MOST_DAMPINGS);
    long interval = Math.max(LEAST_INTERVAL_ROUNDS, tuning().getStage());
    surveyDueRound = Math.min(goal.getLastRound(), reading.getRound() + interval);
    // A survey takes about a round for each hop out and back, which must not hold the rounds up.
    node.raisePermit(node.round() + PERMIT_INTERVALS * interval + 2L * place.getMembers());
  }

  private boolean metricIsStale(Reading reading) {
    if (node.newestTuning() != null && (plan.quadratic() || node.round() < hessianDueRound)) {
      return false;
    }
    if (hessianPoint == null) {
      return true;
    }
    double[] move = vector(reading.getPoint());
    VectorMath.add(move, -1, hessianPoint);
    double squaredNorm = VectorMath.dot(move, Metric.times(vector(tuning().getMetric()), move));
    return squaredNorm > STALE_MOVE * Math.abs(reading.getObjective());
  }

  /**
   * Damping doubles the stage and weakens the momentum, towards the exact proximal method. A lack
   * of progress counts only while the links hold, and once the whole schedule has been used.
   */
  private void dampIfStalled(Reading reading, long linkChangesNow) {
    long round = reading.getRound();
    if (linkChangesNow != linkChanges || (!rule.getRepeats() && round < rule.getHorizon())) {
      linkChanges = linkChangesNow;
      progress.reset();
    }
    progress.tick();
    progress.observe(reading.getResidual(), reading.getObjective());
    if (progress.idle() == 0) {
      improvedRound = round;
      dampings = 0;
    } else if (node.newestTuning() != null
        && progress.idle() >= PATIENCE_SURVEYS * (dampings + 1L)
        && (!rule.getRepeats() || round - improvedRound > rule.getHorizon())) {
      dampings++;
      Tuning.Builder damped = tuning();
      damped.setStage(Math.min(GossipMessages.LONGEST_STAGE, 2 * damped.getStage()));
      issue(damped.setMomentum(damped.getMomentum() * damped.getMomentum()));
    }
  }

  /** A copy of the newest tuning, or the rule's values if there is none yet. */
  private Tuning.Builder tuning() {
    Tuning newest = node.newestTuning();
    return newest != null
        ? newest.toBuilder()
        : Tuning.newBuilder().setStage(rule.getStage()).setMomentum(rule.getMomentum());
  }

  /** An id's upper half counts. Its random lower half breaks ties after a restart of the leader. */
  private void issue(Tuning.Builder changed) {
    long serial = (changed.getId() >> 32) + 1;
    node.adopt(changed.setId((serial << 32) | (random.nextLong() >>> 32)).build());
  }
}
