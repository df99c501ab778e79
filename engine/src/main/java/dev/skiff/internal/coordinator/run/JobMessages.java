package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.protocol.DataMessages;
import dev.skiff.v1.Job;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The wire form of a job. */
public final class JobMessages {
  private JobMessages() {}

  public static Job toProto(JobSpec job) {
    return Job.newBuilder()
        .setData(DataMessages.toProto(job.data()))
        .setMethod(job.method())
        .putAllMethodFlags(job.methodFlags())
        .putAllMethodFlags(
            unknownToFirstRelease(job.data()).collect(Collectors.toMap(name -> name, name -> "")))
        .setTolerance(job.tolerance())
        .setMaxRounds(job.maxRounds())
        .setWorkers(job.workers())
        .setMinWorkers(job.minWorkers())
        .setPatienceMillis(job.patienceMillis())
        .build();
  }

  /** The job with its defaults filled in, but for the number of workers. It is not yet checked. */
  public static JobSpec fromProto(Job message) {
    DataFlags data =
        message.hasData() ? DataMessages.fromProto(message.getData()) : DataFlags.of(null);
    Map<String, String> methodFlags = new TreeMap<>(message.getMethodFlagsMap());
    unknownToFirstRelease(data).forEach(methodFlags::remove);
    return new JobSpec(
        data,
        message.getMethod().isEmpty() ? JobSpec.DEFAULT_METHOD : message.getMethod(),
        methodFlags,
        message.getTolerance() == 0 ? JobSpec.DEFAULT_TOLERANCE : message.getTolerance(),
        message.getMaxRounds() == 0 ? JobSpec.DEFAULT_MAX_ROUNDS : message.getMaxRounds(),
        message.getWorkers(),
        message.getMinWorkers(),
        message.getPatienceMillis());
  }

  /**
   * These are named among the method's flags too, so a coordinator that would ignore one refuses
   * it.
   */
  private static Stream<String> unknownToFirstRelease(DataFlags flags) {
    return flags.changed(JobFlag.FlagAge.SECOND_RELEASE, JobFlag.FlagAge.LISTED).stream()
        .map(JobFlag::name);
  }
}
