/**
 * The verbs with which the released versions ask for a statistic. They stay on the wire, so that
 * old and new workers can share a job. A new statistic needs nothing here.
 */
package dev.skiff.internal.released;
