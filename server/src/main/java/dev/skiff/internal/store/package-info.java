/** The coordinator's files: checkpoints, results, the job queue and the event log. */
package dev.skiff.internal.store;
