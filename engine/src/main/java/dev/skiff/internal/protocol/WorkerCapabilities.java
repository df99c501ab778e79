package dev.skiff.internal.protocol;

import dev.skiff.internal.plan.JobFlag;
import dev.skiff.internal.plan.JobFlags;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;

/** The names that a worker lists in its {@code Hello}. */
public final class WorkerCapabilities {
  /** The worker answers offers of studies. */
  public static final String CONSENT = "consent";

  /** The worker wants a network's final point, and not model.json as well. */
  public static final String PARAMETERS_ONLY = "parameters_only";

  /** It stands for the flags below, whose names would be a tenth of a small job's bytes. */
  private static final String THIRD_RELEASE = "3";

  /** Workers rely on this list, so it never changes. A newer flag is listed by its own name. */
  private static final List<String> THIRD_RELEASE_FLAGS =
      List.of(
          "balance",
          "by",
          "check-hazards",
          "codebook",
          "dataset",
          "derive",
          "describe",
          "dp-delta",
          "dp-epsilon",
          "evaluate",
          "folds",
          "formula",
          "l2-auto",
          "min-group",
          "time-step",
          "where");

  private WorkerCapabilities() {}

  /** The names that stand for the flags of this build. */
  public static List<String> ofFlags() {
    return Stream.concat(
            Stream.of(THIRD_RELEASE),
            JobFlags.listed().stream()
                .map(JobFlag::name)
                .filter(name -> !THIRD_RELEASE_FLAGS.contains(name)))
        .toList();
  }

  /** Whether a worker that lists these names acts on a flag. */
  public static boolean cover(Collection<String> listed, JobFlag<?> flag) {
    return listed.contains(flag.name())
        || (listed.contains(THIRD_RELEASE) && THIRD_RELEASE_FLAGS.contains(flag.name()));
  }
}
