package dev.skiff.internal.coordinator.method.nonsmooth;

import dev.skiff.internal.Text;
import dev.skiff.internal.coordinator.aggregate.Aggregator;
import dev.skiff.internal.coordinator.aggregate.Query;
import dev.skiff.internal.coordinator.aggregate.Round;
import dev.skiff.internal.coordinator.aggregate.Total;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.Monitor;
import dev.skiff.internal.coordinator.method.RunStatus;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.state.Fields;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The ellipsoid method, for a convex f on a ball. A subgradient w at the centre c cuts away the
 * half that cannot hold the optimum; a centre outside the ball is cut by the ball's normal, which
 * needs no round.
 *
 * <p>On all rows the cut is deep, by f(c) − f(best), and f(c) − √(wᵀHw) bounds the optimum from
 * below, so the run ends with a proof. On batches it is central, and {@link EllipsoidBounds} sets
 * the number of steps.
 */
final class CuttingPlanes implements Method {
  private static final String SMALLER_BALL = "use a smaller --radius";
  // A new ball discards all cuts, so it is much larger. The limit ends a search with no minimum.
  private static final double GROWTH = 10;
  private static final int MOST_GROWTHS = 12;
  // A result beyond this share of the radius may be held back by the ball, so the ball grows.
  private static final double OUTER_SHARE = 0.5;
  // It grows early if the best point is this far out and this share of the gain is left to make.
  private static final double EDGE_SHARE = 0.9;
  private static final double EDGE_GAP = 0.01;
  // Centres only approach the boundary, so a result beyond this share counts as touching it.
  private static final double BOUNDARY_SHARE = 0.98;
  // The default ε for batches, as a share of the objective at zero. Noise hides smaller gains.
  private static final double BATCH_ACCURACY = 1e-3;
  // Scoring costs two passes over the rows, so it waits until the batches have cost more.
  private static final int PASSES_PER_SCORING = 4;
  // Fewer cuts would spend many rounds on scoring, and more would miss good centres.
  private static final int FEWEST_CUTS_PER_SCORING = 20;
  private static final int MOST_CUTS_PER_SCORING = 200;

  private final MethodContext problem;
  private final Monitor monitor;
  private final EllipsoidFlags flags;

  private Ellipsoid ellipsoid;
  private CandidateCentres candidates;
  private long fingerprint;

  /** The objective at zero, or NaN until the first round has shown it. */
  private double first = Double.NaN;

  private double best;
  private double lowerBound;
  private double radius;
  private int growths;
  private long counter;

  /** The cuts that remain to be made in this ball, or -1 until they have been planned. */
  private long cutsLeft;

  /** The rows in a batch, or 0 for all. */
  private int batch;

  CuttingPlanes(MethodContext problem, EllipsoidFlags flags) {
    this.problem = problem;
    this.flags = flags;
    monitor = problem.monitor();
    ellipsoid = new Ellipsoid(problem.dimension(), 1);
    candidates = new CandidateCentres(problem.dimension());
  }

  @Override
  public Round start(Aggregator sites) {
    adopt(sites);
    return next(sites);
  }

  @Override
  public Round conclude(Aggregator sites) {
    adopt(sites);
    if (Double.isNaN(first)) {
      return next(sites);
    }
    double[] z = candidates.centres() > 0 ? candidates.mean() : ellipsoid.centre();
    return exact(
        sites,
        z,
        total -> {
          warnAtTheBoundary();
          return next(sites);
        });
  }

  /** Cuts that were made for other sites say nothing of these. */
  private void adopt(Aggregator sites) {
    if (fingerprint != sites.fingerprint()) {
      fingerprint = sites.fingerprint();
      first = Double.NaN;
    }
  }

  private Round next(Aggregator sites) {
    if (Double.isNaN(first)) {
      best = Double.POSITIVE_INFINITY;
      return exact(sites, new double[problem.dimension()], total -> begin(total, sites));
    }
    if (cutsLeft < 0) {
      return sites.sum(Query.rowScales(), total -> plan(total, sites));
    }
    if (batch == 0) {
      return exact(sites, ellipsoid.centre(), total -> cutExactly(total, sites));
    }
    long cuts = Math.min(MOST_CUTS_PER_SCORING, PASSES_PER_SCORING * sites.totalRows() / batch);
    if (cutsLeft == 0 || candidates.centres() >= Math.max(FEWEST_CUTS_PER_SCORING, cuts)) {
      double[] candidate = candidates.candidate();
      return exact(sites, candidate, total -> scored(candidate, total, sites));
    }
    Aggregator.Continuation then =
        total -> {
          double[] w = total.operator();
          counter++;
          candidates.add(ellipsoid.centre(), total.objective());
          // A small batch can have no slope far from the optimum: then another is drawn.
          if (VectorMath.zero(w)) {
            cutsLeft--;
          } else {
            cut(w, 0);
          }
          return next(sites);
        };
    return sites.sum(
        Query.batch(ellipsoid.centre(), batch, problem.seed(), counter),
        monitor.unlessOverflowed(SMALLER_BALL, then));
  }

  /** Evaluates z on all rows, and goes on unless that ends the run. */
  private Round exact(Aggregator sites, double[] z, Aggregator.Continuation next) {
    return sites.sum(
        Query.exact(z),
        total -> {
          if (total.overflowed() && !VectorMath.zero(z)) {
            monitor.overflow(total, SMALLER_BALL);
          } else if (total.objective() < best
              || VectorMath.norm(total.operator()) <= monitor.target()) {
            // Centres range far by design, so the monitor is told only of the best.
            best = Math.min(best, total.objective());
            monitor.report(z, total);
          }
          return monitor.verdict() == null ? next.after(total) : null;
        });
  }

  private Round begin(Total total, Aggregator sites) {
    first = total.objective();
    growths = 0;
    // f(0)/‖w‖ is how far the tangent at zero must go to reach a loss of 0.
    double guess = GROWTH * Math.max(1, Math.abs(first) / VectorMath.norm(total.operator()));
    beginBall(flags.radius() > 0 ? flags.radius() : guess);
    return next(sites);
  }

  private void beginBall(double newRadius) {
    radius = newRadius;
    ellipsoid = new Ellipsoid(problem.dimension(), radius);
    candidates = new CandidateCentres(problem.dimension());
    lowerBound = Double.NEGATIVE_INFINITY;
    batch = 0;
    boolean planned = flags.samples() || (flags.epsilon() > 0 && problem.plan().hasRows());
    cutsLeft = planned ? -1 : Long.MAX_VALUE;
  }

  private Round plan(Total total, Aggregator sites) {
    EllipsoidBounds bounds =
        EllipsoidBounds.of(problem.plan(), total, sites.totalRows(), first, radius, flags.noise());
    double epsilon = flags.epsilon() > 0 ? flags.epsilon() : BATCH_ACCURACY * first;
    double size = flags.beta() > 0 ? bounds.batch(epsilon, flags.beta()) : flags.batch();
    boolean tooLarge = size >= (double) Math.min(Integer.MAX_VALUE, sites.totalRows());
    batch = tooLarge ? 0 : (int) size;
    if (batch == 0 && flags.epsilon() == 0) {
      cutsLeft = Long.MAX_VALUE;
      return next(sites);
    }
    cutsLeft = bounds.steps(epsilon);
    String note =
        "to come within %s at radius %s, the theorem asks for %s"
            .formatted(
                Text.number(epsilon, 3), Text.number(radius, 3), Text.count(cutsLeft, "step"));
    if (flags.beta() > 0) {
      note += " with batches of " + Text.number(size, 9) + " rows";
      note += tooLarge ? "; the sites have no more, so each step uses all rows" : "";
    }
    monitor.note(note);
    return next(sites);
  }

  private @Nullable Round cutExactly(Total total, Aggregator sites) {
    double[] w = total.operator();
    lowerBound = Math.max(lowerBound, total.objective() - ellipsoid.halfWidth(w));
    cut(w, total.objective() - best);
    return proceed(sites);
  }

  private @Nullable Round scored(double[] candidate, Total total, Aggregator sites) {
    candidates.scored();
    if (candidates.centres() > 0) {
      return next(sites);
    }
    // Noisy cuts may have lost the optimum, so this bounds only what the ellipsoid still holds.
    double[] w = total.operator();
    double atCentre = VectorMath.dot(w, ellipsoid.centre()) - VectorMath.dot(w, candidate);
    lowerBound = total.objective() + atCentre - ellipsoid.halfWidth(w);
    return proceed(sites);
  }

  /** Cuts by w, and then by the ball until the centre is inside it. */
  private void cut(double[] w, double excess) {
    double[] centre = ellipsoid.centre();
    double[] before = centre.clone();
    boolean valid = ellipsoid.cut(w, excess);
    cutsLeft--;
    for (double norm = VectorMath.norm(centre);
        valid && norm > radius;
        norm = VectorMath.norm(centre)) {
      valid = ellipsoid.cut(centre.clone(), norm * (norm - radius));
      cutsLeft--;
    }
    if (!valid || Arrays.equals(before, centre)) {
      VectorMath.copy(centre, before);
      cutsLeft = 0;
    }
    cutsLeft = Math.max(0, cutsLeft);
  }

  /** Goes on in this ball, goes on in a larger one, or ends. */
  private @Nullable Round proceed(Aggregator sites) {
    double target = flags.targetGap(monitor.tolerance(), first, best);
    if (problem.plan().hasRows() && best <= target) {
      monitor.stop(
          RunStatus.FINISHED, "the objective is within " + Text.number(target, 2) + " of 0");
      return null;
    }
    double gap = best - lowerBound;
    boolean done = gap <= target || cutsLeft == 0;
    double share = VectorMath.norm(monitor.best().point()) / radius;
    boolean tooSmall =
        done ? share > OUTER_SHARE : share > EDGE_SHARE && gap <= EDGE_GAP * (first - best);
    if (tooSmall && flags.radius() == 0 && growths < MOST_GROWTHS) {
      growths++;
      beginBall(GROWTH * radius);
    } else if (done) {
      warnAtTheBoundary();
      monitor.stop(RunStatus.FINISHED, ending(Math.max(gap, 0)));
      return null;
    }
    return next(sites);
  }

  private String ending(double gap) {
    return batch > 0
        ? "the result is the best of the candidates that were scored on all rows"
        : "no point within radius %s has an objective lower by more than %s"
            .formatted(Text.number(radius, 3), Text.number(gap, 2));
  }

  private void warnAtTheBoundary() {
    if (VectorMath.norm(monitor.best().point()) > BOUNDARY_SHARE * radius) {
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
  public void persist(Fields fields) {
    fingerprint = fields.integer("sites", fingerprint);
    first = fields.number("first_objective", first);
    best = fields.number("best_objective", best);
    lowerBound = fields.number("lower_bound", lowerBound);
    radius = fields.number("radius", radius);
    growths = fields.count("growths", growths);
    counter = fields.integer("counter", counter);
    cutsLeft = fields.integer("cuts_left", cutsLeft);
    batch = fields.count("batch", batch);
    fields.group("ellipsoid", ellipsoid);
    fields.group("candidates", candidates);
  }
}
