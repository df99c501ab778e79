package dev.skiff.internal.gate;

import java.util.random.RandomGenerator;

/**
 * What a worker brings to all its private jobs.
 *
 * @param ledger that of the tables that have a budget
 * @param knowsPeers see {@link PrivateJobRules.PrivateTerms}
 */
public record SitePrivacy(Ledger ledger, boolean knowsPeers, RandomGenerator random) {}
