/**
 * The coordinator's side of gossip. {@code Topology} reads who is linked to whom, {@code
 * GossipMethod} introduces the workers, and {@code GossipPolling} follows their progress.
 */
package dev.skiff.internal.coordinator.method.gossip;
