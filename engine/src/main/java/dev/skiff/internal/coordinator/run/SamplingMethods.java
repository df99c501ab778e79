package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.nonsmooth.EllipsoidFlags;
import dev.skiff.internal.coordinator.method.nonsmooth.Smoothing;
import dev.skiff.internal.coordinator.method.oneexchange.OneExchange;
import dev.skiff.internal.coordinator.method.stochastic.FedAvg;
import dev.skiff.internal.coordinator.method.stochastic.Sgd;
import dev.skiff.internal.protocol.SamplingInstruction.Trail;
import java.util.Map;
import java.util.function.Function;

/** The methods that work on mini-batches of the sites' rows. */
public final class SamplingMethods {
  /** The ellipsoid takes about 15 d² rounds, which is 6,000 here. */
  private static final int MOST_FOR_ELLIPSOID = 20;

  private SamplingMethods() {}

  /** By their values of {@code --method}. */
  public static Map<String, Function<MethodFlags, MethodFactory>> byName() {
    return Map.of(
        "average", flags -> OneExchange.recipe("average", Trail.NONE, flags),
        "lsdsgd", flags -> OneExchange.recipe("lsdsgd", Trail.LOSSES, flags),
        "wlsdsgd", flags -> OneExchange.recipe("wlsdsgd", Trail.VARIANCES, flags),
        "ellipsoid", flags -> EllipsoidFlags.read(flags)::create,
        "sgd", Sgd::recipe,
        "fedavg", FedAvg::recipe);
  }

  /** What {@code auto} means for a loss with kinks. */
  public static MethodFactory forKinks(MethodFlags flags) {
    EllipsoidFlags cutting = EllipsoidFlags.read(flags);
    return problem ->
        problem.dimension() <= MOST_FOR_ELLIPSOID || cutting.namesTheEllipsoid()
            ? cutting.create(problem)
            : new Smoothing(problem, cutting.epsilon());
  }
}
