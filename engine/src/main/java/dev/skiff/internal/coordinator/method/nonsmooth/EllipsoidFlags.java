package dev.skiff.internal.coordinator.method.nonsmooth;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.method.Method;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.Preconditions;

/** The ellipsoid method's flags. Each is 0 where it is not given. */
public record EllipsoidFlags(double radius, int batch, double epsilon, double beta, double noise) {
  private static final int MOST_DIMENSIONS = 200;
  private static final double MOST_RADIUS = 1e50;

  /** The ellipsoid takes about 15 d² rounds, which is 6,000 here. */
  private static final int MOST_BY_DEFAULT = 20;

  /** {@code --method ellipsoid}. */
  public static MethodFactory recipe(MethodFlags flags) {
    return read(flags)::create;
  }

  /** What {@code --method auto} means for a loss with kinks. */
  public static MethodFactory forKinks(MethodFlags flags) {
    EllipsoidFlags given = read(flags);
    return problem ->
        problem.dimension() <= MOST_BY_DEFAULT || given.namesTheEllipsoid()
            ? given.create(problem)
            : new Smoothing(problem, given.epsilon);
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
    refuse(radius > MOST_RADIUS, "--radius must be at most 1e50");
    refuse(beta >= 1, "--beta is a chance, so it must be below 1");
    refuse(beta > 0 && epsilon == 0, "--beta is the chance of missing --epsilon; give that too");
    refuse(beta > 0 && batch > 0, "--beta sets the batch size; leave out either it or --batch");
    refuse(noise > 0 && beta == 0, "--noise only sets the batch size for --beta; give that too");
  }

  /** Whether a flag was given that no other method for hinge has a use for. */
  private boolean namesTheEllipsoid() {
    return radius > 0 || samples();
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
        "--method auto, without --radius, --batch or --beta");
    if (samples()) {
      Preconditions.rows(batch > 0 ? "--batch" : "--beta", problem.plan());
    }
    return new CuttingPlanes(problem, this);
  }

  private static void refuse(boolean faulty, String message) {
    if (faulty) {
      throw new BadInputException(message);
    }
  }
}
