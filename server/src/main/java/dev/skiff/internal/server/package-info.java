/**
 * The coordinator as a gRPC service. {@link dev.skiff.internal.server.Coordinator} is the entry
 * point. {@code SessionRegistry} admits workers, {@code Scheduler} takes jobs from {@code
 * JobQueue}, and {@code RunningJob} connects the engine's state machine to the sessions and the
 * disk.
 */
package dev.skiff.internal.server;
