package dev.skiff.internal.gate;

import dev.skiff.internal.statistic.Statistic;
import dev.skiff.internal.statistic.Statistics;
import java.security.SecureRandom;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What protects a site's rows.
 *
 * @param credentials null for a site without TLS
 * @param random the source of the site's keys and of its private rounding
 * @param statistics the only ones that the site computes, by name
 */
public record SiteGuards(
    SitePolicy policy,
    SiteAudit audit,
    @Nullable SiteCredentials credentials,
    SecureRandom random,
    Map<String, Class<? extends Statistic>> statistics) {
  /** This policy alone. */
  public static SiteGuards of(SitePolicy policy) {
    return new SiteGuards(policy, SiteAudit.NONE, null, new SecureRandom(), Statistics.BY_NAME);
  }

  /** A copy with the policy of one job. */
  public SiteGuards with(SitePolicy ofJob) {
    return new SiteGuards(ofJob, audit, credentials, random, statistics);
  }
}
