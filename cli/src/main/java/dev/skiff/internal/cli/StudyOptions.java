package dev.skiff.internal.cli;

import dev.skiff.internal.plan.DataFlags;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The job flags of a study. A flag that was not given is null. */
final class StudyOptions {
  @Option(
      names = "--inference",
      description =
          "Fit with no penalty on the complete rows, and give standard errors, p-values and intervals.")
  @Nullable Boolean inference;

  @Option(names = "--robust", description = "With --inference: HC0 sandwich errors.")
  @Nullable Boolean robust;

  @Option(
      names = "--reference",
      paramLabel = "COLUMN=LEVEL",
      split = ",",
      description = "With --inference: a column's reference level. Default: the first.")
  @Nullable List<String> reference;

  @Option(names = "--weights", paramLabel = "COLUMN", description = "The rows' weights, from 0 up.")
  @Nullable String weights;

  @Option(
      names = "--exposure",
      paramLabel = "COLUMN",
      description = "For a model of counts: each row's exposure, such as its person-years.")
  @Nullable String exposure;

  @Option(
      names = "--time",
      paramLabel = "COLUMN",
      description =
          "For a model of events: the time to the event or to censoring. Each site is a stratum.")
  @Nullable String time;

  @Option(
      names = "--interact",
      paramLabel = "A:B",
      split = ",",
      description = "Add the products of two columns' features.")
  @Nullable List<String> interact;

  @Option(names = "--site-effects", description = "Give each site an intercept of its own.")
  @Nullable Boolean siteEffects;

  /** Whether the job asks for estimates, which have no penalty. */
  boolean infers() {
    return Boolean.TRUE.equals(inference);
  }

  DataFlags addTo(DataFlags flags) {
    return flags
        .with(DataFlags.INFERENCE, inference)
        .with(DataFlags.ROBUST, robust)
        .with(DataFlags.REFERENCE, reference)
        .with(DataFlags.WEIGHTS, weights)
        .with(DataFlags.EXPOSURE, exposure)
        .with(DataFlags.TIME, time)
        .with(DataFlags.INTERACT, interact)
        .with(DataFlags.SITE_EFFECTS, siteEffects);
  }
}
