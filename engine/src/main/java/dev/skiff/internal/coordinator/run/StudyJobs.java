package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.model.RowModel;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.plan.JobFlags;
import java.util.List;

/** Says which methods a study, and the models of counts and events, go with. */
final class StudyJobs {
  /** The methods that evaluate all of a site's rows at once, and take no step from a bound. */
  private static final List<String> WHOLE_SITE_METHODS = List.of("auto", "marina", "diana", "ef21");

  private StudyJobs() {}

  /** Refuses a job whose method does not fit, with the reason. */
  static void check(JobSpec job) {
    BadInputException.check(
        !job.data().get(JobFlags.INFERENCE)
            || (job.method().equals("auto") && !job.methodFlags().containsKey("compressor")),
        "--inference needs exact sums; leave out --method and --compressor");
    if (job.data().find(JobFlags.MODEL) instanceof RowModel model
        && (model.couplesRows()
            || (model instanceof SmoothModel smooth
                && Double.isInfinite(smooth.curvatureBound())))) {
      BadInputException.check(
          WHOLE_SITE_METHODS.contains(job.method()),
          "--model %s has no bound on a row's curvature, so it needs --method %s"
              .formatted(model.flag(), Text.alternatives(WHOLE_SITE_METHODS)));
    }
  }
}
