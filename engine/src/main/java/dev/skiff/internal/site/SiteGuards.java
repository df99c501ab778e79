package dev.skiff.internal.site;

import java.security.SecureRandom;
import org.jspecify.annotations.Nullable;

/**
 * What protects a site's rows.
 *
 * @param credentials null for a site without TLS
 * @param random the source of the site's keys and of its private rounding
 */
public record SiteGuards(
    SitePolicy policy,
    SiteAudit audit,
    @Nullable SiteCredentials credentials,
    SecureRandom random) {
  /** This policy alone. */
  public static SiteGuards of(SitePolicy policy) {
    return new SiteGuards(policy, SiteAudit.NONE, null, new SecureRandom());
  }
}
