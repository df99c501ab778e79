package dev.skiff.internal.coordinator.method.nonsmooth;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Cohort;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.coordinator.method.ExactRound;
import dev.skiff.internal.coordinator.method.Fingerprint;
import dev.skiff.internal.coordinator.method.MeanRound;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.coordinator.method.SurveyRound;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.protocol.SamplingReply.Scales;
import dev.skiff.internal.protocol.VectorInstruction.Terms;
import dev.skiff.internal.state.StateReader;
import dev.skiff.internal.state.StateWriter;
import java.util.Arrays;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The ellipsoid method, for a convex f on a ball. A subgradient w at the centre c cuts away the
 * half that cannot hold the optimum; a centre outside the ball is cut by the ball's normal, which
 * needs no round.
 *
 * <p>On all rows the cut is deep, by f(c) − f(best), and f(c) − √(wᵀHw) bounds the optimum from
 * below, so the run ends with a proof. On batches it is central, and the {@link EllipsoidBounds}
 * sets the number of steps.
 */
final class CuttingPlanes implements Method {
  private static final String SMALLER_BALL = "use a smaller --radius";
  private static final double GROWTH = 10;
  private static final int MOST_GROWTHS = 12;

  /** The default ε for batches, as a share of the objective at zero. */
  private static final double BATCH_ACCURACY = 1e-3;

  private final MethodContext problem;
  private final Monitor monitor;
  private final EllipsoidFlags flags;
  private final Total tally;
  private Ellipsoid ellipsoid;
  private Shortlist shortlist;
  private long cohortPrint;

  /** The objective at zero, or NaN until the first round has shown it. */
  private double first = Double.NaN;

  private double best;
  private double lower;
  private double radius;
  private int growths;
  private long counter;

  /** The cuts that remain to be made in this ball, or -1 until the theorem has been asked. */
  private long cutsLeft;

  /** The rows in a batch, or 0 for all. */
  private int batch;

  CuttingPlanes(MethodContext problem, EllipsoidFlags flags) {
    this.problem = problem;
    this.flags = flags;
    monitor = problem.monitor();
    tally = new Total(problem);
    ellipsoid = new Ellipsoid(problem.dimension(), 1);
    shortlist = new Shortlist(problem.dimension());
  }

  @Override
  public Round start(Cohort cohort) {
    adopt(cohort);
    return next(cohort);
  }

  @Override
  public Round conclude(Cohort cohort) {
    adopt(cohort);
    if (Double.isNaN(first)) {
      return next(cohort);
    }
    double[] z = shortlist.centres() > 0 ? shortlist.mean() : ellipsoid.centre();
    return exact(
        cohort,
        z,
        () -> {
          warnAtTheBoundary();
          return next(cohort);
        });
  }

  /** Cuts that were made for other sites say nothing of these. */
  private void adopt(Cohort cohort) {
    if (cohortPrint != Fingerprint.of(cohort)) {
      cohortPrint = Fingerprint.of(cohort);
      first = Double.NaN;
    }
  }

  private Round next(Cohort cohort) {
    if (Double.isNaN(first)) {
      best = Double.POSITIVE_INFINITY;
      return exact(cohort, new double[problem.dimension()], () -> begin(cohort));
    }
    if (cutsLeft < 0) {
      return new SurveyRound(cohort, false, scales -> plan(scales, cohort));
    }
    if (batch == 0) {
      return exact(cohort, ellipsoid.centre(), () -> cutExactly(cohort));
    }
    long stretch = Math.max(20, Math.min(200, 4 * cohort.totalRows() / batch));
    if (cutsLeft == 0 || shortlist.centres() >= stretch) {
      double[] candidate = shortlist.candidate();
      return exact(cohort, candidate, () -> scored(candidate, cohort));
    }
    MeanRound.Next then =
        (w, loss) -> {
          counter++;
          shortlist.add(ellipsoid.centre(), loss[0]);
          // A small batch can have no slope far from the optimum: then another is drawn.
          if (Vectors.zero(w)) {
            cutsLeft--;
          } else {
            cut(w, 0);
          }
          return next(cohort);
        };
    return MeanRound.ofBatch(
        problem, cohort, ellipsoid.centre(), batch, counter, SMALLER_BALL, then);
  }

  /** Evaluates z on all rows, and leaves the result in the tally for {@code then}. */
  private Round exact(Cohort cohort, double[] z, Supplier<@Nullable Round> then) {
    Supplier<@Nullable Round> judge =
        () -> {
          if (tally.overflowed() != null && !Vectors.zero(z)) {
            monitor.stop(
                RunStatus.DIVERGED,
                "worker " + tally.overflowed() + " overflowed; " + SMALLER_BALL);
          } else if (tally.objective() < best || Vectors.norm(tally.sum()) <= monitor.target()) {
            // Centres wander far by design, so the monitor hears only of the best.
            best = Math.min(best, tally.objective());
            ExactRound.report(monitor, z, tally);
          }
          return monitor.verdict() == null ? then.get() : null;
        };
    return new ExactRound(cohort, z, Terms.PLAIN, 0, 0, tally, judge);
  }

  private Round begin(Cohort cohort) {
    first = tally.objective();
    growths = 0;
    // f(0)/‖w‖ is how far the tangent at zero must go to reach a loss of nothing.
    double guess = GROWTH * Math.max(1, Math.abs(first) / Vectors.norm(tally.sum()));
    search(flags.radius() > 0 ? flags.radius() : guess);
    return next(cohort);
  }

  private void search(double newRadius) {
    radius = newRadius;
    ellipsoid = new Ellipsoid(problem.dimension(), radius);
    shortlist = new Shortlist(problem.dimension());
    lower = Double.NEGATIVE_INFINITY;
    batch = 0;
    boolean planned = flags.samples() || (flags.epsilon() > 0 && problem.plan().hasRows());
    cutsLeft = planned ? -1 : Long.MAX_VALUE;
  }

  private Round plan(Scales scales, Cohort cohort) {
    EllipsoidBounds theorem =
        EllipsoidBounds.of(problem.plan(), scales, cohort.totalRows(), first, radius);
    theorem = flags.noise() > 0 ? theorem.withNoise(flags.noise()) : theorem;
    double epsilon = flags.epsilon() > 0 ? flags.epsilon() : BATCH_ACCURACY * first;
    double size = flags.beta() > 0 ? theorem.batch(epsilon, flags.beta()) : flags.batch();
    boolean tooLarge = size >= (double) Math.min(Integer.MAX_VALUE, cohort.totalRows());
    batch = tooLarge ? 0 : (int) size;
    if (batch == 0 && flags.epsilon() == 0) {
      cutsLeft = Long.MAX_VALUE;
      return next(cohort);
    }
    cutsLeft = theorem.steps(epsilon);
    String note =
        "to come within %s at radius %s, the theorem asks for %s"
            .formatted(
                Text.number(epsilon, 3), Text.number(radius, 3), Text.count(cutsLeft, "step"));
    if (flags.beta() > 0) {
      note += " with batches of " + Text.number(size, 9) + " rows";
      note += tooLarge ? "; the sites have no more, so each step uses all rows" : "";
    }
    monitor.note(note);
    return next(cohort);
  }

  private @Nullable Round cutExactly(Cohort cohort) {
    double[] w = tally.sum();
    lower = Math.max(lower, tally.objective() - ellipsoid.reach(w));
    cut(w, tally.objective() - best);
    return proceed(cohort);
  }

  private @Nullable Round scored(double[] candidate, Cohort cohort) {
    shortlist.scored();
    if (shortlist.centres() > 0) {
      return next(cohort);
    }
    // Noisy cuts may have lost the optimum, so this bounds only what the ellipsoid still holds.
    double[] w = tally.sum();
    double atCentre = Vectors.dot(w, ellipsoid.centre()) - Vectors.dot(w, candidate);
    lower = tally.objective() + atCentre - ellipsoid.reach(w);
    return proceed(cohort);
  }

  /** Cuts by w, and then by the ball until the centre is inside it. */
  private void cut(double[] w, double excess) {
    double[] centre = ellipsoid.centre();
    double[] before = centre.clone();
    boolean whole = ellipsoid.cut(w, excess);
    cutsLeft--;
    for (double norm = Vectors.norm(centre); whole && norm > radius; norm = Vectors.norm(centre)) {
      whole = ellipsoid.cut(centre.clone(), norm * (norm - radius));
      cutsLeft--;
    }
    if (!whole || Arrays.equals(before, centre)) {
      Vectors.copy(centre, before);
      cutsLeft = 0;
    }
    cutsLeft = Math.max(0, cutsLeft);
  }

  /** Goes on in this ball, goes on in a larger one, or ends. */
  private @Nullable Round proceed(Cohort cohort) {
    double target = TargetGap.target(problem, flags.epsilon(), first, best);
    if (problem.plan().hasRows() && best <= target) {
      monitor.stop(
          RunStatus.FINISHED, "the objective is within " + Text.number(target, 2) + " of 0");
      return null;
    }
    double gap = best - lower;
    boolean done = gap <= target || cutsLeft == 0;
    double out = Vectors.norm(monitor.best().point()) / radius;
    boolean cramped = done ? out > 0.5 : out > 0.9 && gap <= 0.01 * (first - best);
    if (cramped && flags.radius() == 0 && growths < MOST_GROWTHS) {
      growths++;
      search(GROWTH * radius);
    } else if (done) {
      warnAtTheBoundary();
      monitor.stop(RunStatus.FINISHED, ending(Math.max(gap, 0)));
      return null;
    }
    return next(cohort);
  }

  private String ending(double gap) {
    return batch > 0
        ? "the result is the best of the candidates that were scored on all rows"
        : "no point within radius %s has an objective lower by more than %s"
            .formatted(Text.number(radius, 3), Text.number(gap, 2));
  }

  private void warnAtTheBoundary() {
    if (Vectors.norm(monitor.best().point()) > 0.98 * radius) {
      monitor.note(
          "the result touches the boundary at radius %s, so the optimum may lie outside; %s"
              .formatted(
                  Text.number(radius, 3),
                  flags.radius() > 0
                      ? "raise --radius, or leave it out"
                      : "check that the loss has a minimum"));
    }
  }

  @Override
  public void save(StateWriter out) {
    out.integer(cohortPrint).number(first).number(best).number(lower).number(radius);
    out.integer(growths).integer(counter).integer(cutsLeft).integer(batch);
    ellipsoid.save(out);
    shortlist.save(out);
  }

  @Override
  public void load(StateReader in) {
    cohortPrint = in.integer();
    first = in.number();
    best = in.number();
    lower = in.number();
    radius = in.number();
    growths = in.count(MOST_GROWTHS);
    counter = in.integer();
    cutsLeft = in.integer();
    batch = in.count(Integer.MAX_VALUE);
    ellipsoid.load(in);
    shortlist.load(in);
  }
}
