/**
 * Runs a site's gossip over gRPC. {@code NetworkGossiper} answers the coordinator, and {@code Mesh}
 * keeps a {@code PeerStream} open to each neighbour, on the thread of a {@code GossipContext}.
 */
package dev.skiff.internal.peer;
