package dev.skiff.internal.gate;

import static java.util.Objects.requireNonNullElse;

import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.policy.Policy;
import org.jspecify.annotations.Nullable;

/**
 * One table of a site, or its own operator or network.
 *
 * @param guarded the source under the policy's rules about rows
 */
public record SiteTable(Source source, @Nullable Policy policy, Source guarded) {
  /** The name of the table that serves the jobs with no {@code --dataset}. */
  public static final String DEFAULT = "";

  public static SiteTable of(Source source, @Nullable Policy policy) {
    return new SiteTable(source, policy, policy == null ? source : source.under(policy));
  }

  /** The name of the table that a job with these flags uses. */
  public static String nameFor(DataFlags flags) {
    return requireNonNullElse(flags.find(JobFlags.DATASET), DEFAULT);
  }

  /** The policy that an approved study meets, which is {@code standard} if the table has none. */
  Policy forStudies() {
    return requireNonNullElse(policy, Policy.STANDARD);
  }
}
