package dev.skiff.internal.coordinator.method.nonsmooth;

import static dev.skiff.internal.BadInputException.check;

import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.Preconditions;

/** The ellipsoid method's flags. Each is 0 where it is not given. */
public record EllipsoidFlags(double radius, int batch, double epsilon, double beta, double noise) {
  // The ellipsoid takes about 15 d² rounds: 600,000 at the limit, and 6,000 where auto chooses it.
  private static final int MOST_DIMENSIONS = 200;
  private static final int MOST_BY_DEFAULT = 20;
  // The bounds on the steps and the batch hold powers of the radius, which must stay finite.
  private static final double MOST_RADIUS = 1e50;
  // The gap is relative to the objective, or to this share of the first one if it heads for zero.
  private static final double OBJECTIVE_FLOOR = 1e-3;

  /** {@code --method ellipsoid}. */
  public static MethodFactory factory(MethodFlags flags) {
    return read(flags)::create;
  }

  /** What {@code --method auto} means for a loss with kinks. Only the ellipsoid has a radius. */
  public static MethodFactory forKinks(MethodFlags flags) {
    EllipsoidFlags given = read(flags);
    return problem ->
        (problem.dimension() <= MOST_BY_DEFAULT && !problem.costlyRounds())
                || given.radius > 0
                || given.samples()
            ? given.create(problem)
            : new Smoothing(problem, given);
  }

  private static EllipsoidFlags read(MethodFlags flags) {
    return new EllipsoidFlags(
        flags.positive("radius").orElse(0),
        flags.count("batch").orElse(0),
        flags.positive("epsilon").orElse(0),
        flags.positive("beta").orElse(0),
        flags.positive("noise").orElse(0));
  }

  public EllipsoidFlags {
    check(radius <= MOST_RADIUS, "--radius must be at most 1e50");
    check(beta < 1, "--beta is a chance, so it must be below 1");
    check(beta == 0 || batch == 0, "--beta sets the batch size; leave out either it or --batch");
    check(beta == 0 || epsilon > 0, "--beta is the chance of missing --epsilon; give that too");
    check(
        noise == 0 || beta > 0,
        "--noise only sets the batch size for --beta; give that and --epsilon too, or leave --noise out");
  }

  /** How near its minimum the objective must come, since a kink keeps ‖F‖ from vanishing. */
  double targetGap(double tolerance, double firstObjective, double bestObjective) {
    double size = Math.max(Math.abs(bestObjective), OBJECTIVE_FLOOR * Math.abs(firstObjective));
    return epsilon > 0 ? epsilon : tolerance * size;
  }

  /** Whether cuts may come from mini-batches. */
  boolean samples() {
    return batch > 0 || beta > 0;
  }

  private Method create(MethodContext problem) {
    Preconditions.objective("ellipsoid", problem.plan());
    Preconditions.fewCoefficients(
        "ellipsoid",
        problem.plan(),
        MOST_DIMENSIONS,
        "its rounds grow as d²",
        Preconditions.instead("auto"));
    if (samples()) {
      Preconditions.rows(batch > 0 ? "--batch" : "--beta", problem.plan());
    }
    return new CuttingPlanes(problem, this);
  }
}
