package dev.skiff.internal.gate;

import dev.skiff.internal.oracle.Source;
import java.util.Map;

/**
 * How a site serves one job.
 *
 * @param facts what the audit log says of who asks and under which rules, by key
 */
public record JobTerms(Source source, SitePolicy policy, Map<String, Object> facts) {}
