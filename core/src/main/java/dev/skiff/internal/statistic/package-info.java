/**
 * Statistics: fixed lists of sums over the rows of a site, which add up over the sites. Each is one
 * class, and {@link dev.skiff.internal.statistic.Statistics} lists them.
 */
package dev.skiff.internal.statistic;
