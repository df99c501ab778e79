package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.coordinator.method.MethodFactory;
import dev.skiff.internal.coordinator.method.MethodFlags;
import dev.skiff.internal.coordinator.method.network.NetworkAuto;
import dev.skiff.internal.coordinator.method.network.NetworkFedAvg;
import dev.skiff.internal.model.NetworkModel;
import dev.skiff.internal.plan.JobFlags;
import java.util.List;

/** Says which methods and method flags a neural network goes with. */
final class NetworkJobs {
  /** The method flags that only a network has. */
  private static final List<String> OWN_FLAGS = List.of("epochs", "server-momentum");

  private static final String MODEL = "--model " + NetworkModel.MLP.flag();

  private NetworkJobs() {}

  /** Whether the job names a built-in network. */
  static boolean namesOne(JobSpec job) {
    return job.data().find(JobFlags.MODEL) instanceof NetworkModel;
  }

  /** The job's method for a network. */
  static MethodFactory method(JobSpec job, MethodFlags flags) {
    return switch (job.method()) {
      case "auto" -> NetworkAuto.factory(flags);
      case "fedavg" -> NetworkFedAvg.factory(flags);
      default ->
          throw new BadInputException(
              "--method " + job.method() + " does not train a neural network; use auto or fedavg");
    };
  }

  /** The method of a job whose workers may turn out to have networks of their own. */
  static MethodFactory unlessNetwork(
      JobSpec job, MethodFactory other, MethodFlags flags, MethodFactory network) {
    boolean hasStep =
        job.method().equals(JobSpec.DEFAULT_METHOD)
            && job.data().find(JobFlags.MODEL) != null
            && flags.text("step") != null;
    List<String> given = OWN_FLAGS.stream().filter(flag -> flags.text(flag) != null).toList();
    return problem -> {
      if (problem.plan().isNetwork()) {
        return network.create(problem);
      }
      for (String flag : given) {
        throw new BadInputException(
            "--" + flag + " is for neural networks; add " + MODEL + ", or leave it out");
      }
      BadInputException.check(
          !hasStep, "--method auto does not use --step, except for a network; leave it out");
      return other.create(problem);
    };
  }
}
