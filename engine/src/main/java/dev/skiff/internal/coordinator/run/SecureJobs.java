package dev.skiff.internal.coordinator.run;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Text;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.plan.AddedColumns;
import dev.skiff.internal.plan.JobFlags;
import java.util.List;
import java.util.Map;

/** Says which jobs can run under {@code --secure}. */
final class SecureJobs {
  /**
   * It travels among the method's flags, so a coordinator that is too old for it refuses the job.
   */
  static final String FLAG = JobFlags.SECURE.name();

  private static final List<String> METHODS = List.of("auto", "marina");

  /** These choose rows or need the greatest of the sites' figures, and neither is a sum. */
  private static final List<String> PER_SITE_FLAGS = List.of("batch", "beta", "epsilon");

  private SecureJobs() {}

  /** Refuses a secure job that would show a single site, with the reason. */
  static void check(JobSpec job) {
    AddedColumns.requireMaskable(job.data());
    Map<String, String> flags = job.methodFlags();
    BadInputException.check(
        "true".equals(flags.get(FLAG)), "the flag secure takes only the value true");
    BadInputException.check(
        METHODS.contains(job.method()),
        "--method %s cannot run under --secure, which masks the uploads of %s only"
            .formatted(job.method(), Text.alternatives(METHODS)));
    BadInputException.check(
        job.minWorkers() == 0,
        "--min-workers does not go with --secure, because totals with and without a site give that site away");
    BadInputException.check(
        job.workers() >= MaskedTotal.FEWEST_SITES,
        "--secure needs at least %d sites, because with two each can work out the other's part of a total"
            .formatted(MaskedTotal.FEWEST_SITES));
    BadInputException.check(
        job.workers() <= MaskedTotal.MOST_SITES,
        "--secure takes at most %d sites, because each site masks every upload once for each other site"
            .formatted(MaskedTotal.MOST_SITES));
    BadInputException.check(
        !flags.getOrDefault("compressor", "").matches("(randk|topk|permk).*"),
        "--secure must mask every coordinate, so it cannot drop any; use --compressor q2 to q8, or leave it out");
    BadInputException.check(
        !"theory".equals(flags.get("step")),
        "--step theory needs the greatest of the sites' own bounds, which --secure hides; use --step auto");
    for (String flag : PER_SITE_FLAGS) {
      BadInputException.check(
          !flags.containsKey(flag),
          "--%s needs figures of each site's rows, which --secure hides; leave it out"
              .formatted(flag));
    }
  }
}
