package dev.skiff.internal.coordinator.run;

import static java.util.Objects.requireNonNull;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.Preconditions;
import dev.skiff.internal.coordinator.method.auto.Auto;
import dev.skiff.internal.coordinator.method.descent.Diana;
import dev.skiff.internal.coordinator.method.descent.Ef21;
import dev.skiff.internal.coordinator.method.descent.Marina;
import dev.skiff.internal.coordinator.method.gossip.GossipMethod;
import dev.skiff.internal.coordinator.method.newton.Newton;
import dev.skiff.internal.coordinator.method.nonsmooth.EllipsoidFlags;
import dev.skiff.internal.coordinator.method.oneexchange.OneExchange;
import dev.skiff.internal.coordinator.method.stochastic.FedAvg;
import dev.skiff.internal.coordinator.method.stochastic.Sgd;
import dev.skiff.internal.coordinator.trees.TreeFlags;
import dev.skiff.internal.model.KinkedModel;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.model.TreeModel;
import dev.skiff.internal.plan.JobFlags;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The values of {@code --method}. */
public final class Methods {
  private static final Map<String, Function<MethodFlags, MethodFactory>> BY_NAME =
      new LinkedHashMap<>();

  /** The methods that drive ‖F‖ to zero, which a loss with kinks does not allow. */
  private static final Set<String> SMOOTH_ONLY = Set.of("marina", "diana", "ef21");

  static {
    BY_NAME.put("auto", Auto::factory);
    BY_NAME.put("marina", Marina::factory);
    BY_NAME.put("diana", Diana::factory);
    BY_NAME.put("ef21", Ef21::factory);
    BY_NAME.put("average", OneExchange::average);
    BY_NAME.put("ellipsoid", EllipsoidFlags::factory);
    BY_NAME.put("fedavg", FedAvg::factory);
    BY_NAME.put("lsdsgd", OneExchange::fit);
    BY_NAME.put("sgd", Sgd::factory);
    BY_NAME.put("wlsdsgd", OneExchange::weightedFit);
    BY_NAME.put("gossip", flags -> GossipMethod.factory(flags, false));
    BY_NAME.put("gossip-nesterov", flags -> GossipMethod.factory(flags, true));
  }

  private Methods() {}

  /** The names of all methods. */
  public static List<String> names() {
    return List.copyOf(BY_NAME.keySet());
  }

  /** Refuses a name that is no method's. */
  public static void requireKnown(String method) {
    if (!BY_NAME.containsKey(method)) {
      throw new BadInputException(
          "unknown --method '" + method + "'; choose from " + String.join(", ", BY_NAME.keySet()));
    }
  }

  /** The flags among these that the job's method would not use. */
  public static Set<String> unusedFlags(JobSpec job) {
    MethodFlags flags = new MethodFlags(job.methodFlags());
    read(job, flags, NetworkJobs.namesOne(job));
    return flags.unread();
  }

  /** The job's method, with its flags checked. */
  public static MethodFactory factory(JobSpec job) {
    return factory(job, NetworkJobs.namesOne(job));
  }

  /** The flags of a job of trees, which has a task of its own in place of a method. */
  static TreeFlags treeFlags(JobSpec job) {
    return TreeFlags.read(new MethodFlags(job.methodFlags()));
  }

  private static MethodFactory factory(JobSpec job, boolean network) {
    MethodFlags flags = new MethodFlags(job.methodFlags());
    MethodFactory factory = read(job, flags, network);
    for (String flag : flags.unread()) {
      BadInputException.check(
          !flag.equals(JobFlags.TREES.name()) && !flag.equals(JobFlags.DEPTH.name()),
          "--" + flag + " goes with --model trees; add that, or leave it out");
      BadInputException.check(
          !(job.data().find(JobFlags.MODEL) instanceof TreeModel),
          "--" + flag + " does not go with --model trees; leave it out");
      throw new BadInputException(
          "--method "
              + job.method()
              + " does not use --"
              + flag
              + (network ? " for a network" : "")
              + "; leave it out");
    }
    return factory;
  }

  private static MethodFactory read(JobSpec job, MethodFlags flags, boolean network) {
    requireKnown(job.method());
    var unused = flags.text(SecureJobs.FLAG);
    unused = flags.text(JobSpec.SITES);
    if (network) {
      return NetworkJobs.method(job, flags);
    }
    ModelType model = job.data().find(JobFlags.MODEL);
    if (model instanceof TreeModel) {
      BadInputException.check(
          job.method().equals(JobSpec.DEFAULT_METHOD),
          "trees have a method of their own; leave out --method");
      var unusedUntilThePlan = TreeFlags.read(flags);
      return problem -> {
        throw new IllegalStateException("trees have a task of their own");
      };
    }
    MethodFactory convex = convex(job, flags, model);
    return model == null || model == OperatorModel.CUSTOM
        ? NetworkJobs.unlessNetwork(
            job, convex, flags, problem -> factory(job, true).create(problem))
        : convex;
  }

  private static MethodFactory convex(JobSpec job, MethodFlags flags, @Nullable ModelType model) {
    boolean kinked = model instanceof KinkedModel;
    if (kinked && job.method().equals("auto")) {
      return EllipsoidFlags.forKinks(flags);
    }
    if (model instanceof KinkedModel && SMOOTH_ONLY.contains(job.method())) {
      throw new BadInputException(
          "--method "
              + job.method()
              + " needs a smooth loss, and "
              + model.flag()
              + " has kinks; use "
              + Preconditions.instead("auto, ellipsoid or sgd"));
    }
    MethodFactory named = requireNonNull(BY_NAME.get(job.method())).apply(flags);
    if (job.method().equals("auto") && !job.methodFlags().containsKey("compressor")) {
      return problem ->
          Newton.suits(problem) ? Newton.of(problem, job.data()) : named.create(problem);
    }
    return named;
  }
}
