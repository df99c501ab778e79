package dev.skiff.internal.coordinator.method.gossip;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.model.KinkedModel;
import dev.skiff.internal.model.Models;
import dev.skiff.internal.plan.TrainingPlan;

/** The methods in which workers exchange vectors with each other. */
public final class GossipMethods {
  /** The most workers in one network. */
  public static final int MOST_WORKERS = 256;

  /** The greatest dimension at which the metric is a full matrix. */
  public static final int LARGEST_MATRIX = 1024;

  private GossipMethods() {}

  /** Reads {@code --topology}. */
  public static MethodFactory recipe(MethodFlags flags, boolean momentum) {
    Topology topology = Topology.of(flags.text("topology"));
    return problem -> {
      requireFit(problem.plan());
      return new GossipMethod(problem, topology, momentum);
    };
  }

  private static void requireFit(TrainingPlan plan) {
    if (plan.model() instanceof KinkedModel kinked) {
      throw new BadInputException(
          "gossip needs a smooth loss, and %s has kinks; use --model %s, or --method ellipsoid or auto"
              .formatted(kinked.flag(), Models.defaultFor(kinked.label()).flag()));
    }
    if (!plan.hasObjective()) {
      throw new BadInputException(
          "gossip minimises a loss, and this "
              + plan.model().flag()
              + " model is a saddle problem or an operator without one; use --method auto or"
              + " marina");
    }
    if (plan.hasRows() && plan.l2() == 0) {
      throw new BadInputException(
          "gossip needs a strongly convex loss, which --l2 0 does not give; use an --l2 above 0,"
              + " or --method auto");
    }
  }
}
