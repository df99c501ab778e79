/**
 * A worker's side of gossip, without I/O. {@code GossipNode} holds the update rule, {@code EchoSum}
 * sums over the network, and {@code GossipLeader} steers the run. peer.proto defines the terms.
 */
package dev.skiff.internal.site.gossip;
