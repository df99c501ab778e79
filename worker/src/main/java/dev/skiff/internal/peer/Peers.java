package dev.skiff.internal.peer;

import dev.skiff.internal.site.Gossiper;

/** Connects a site's gossip to the network. */
public final class Peers {
  private Peers() {}

  public static Gossiper.Factory factory(PeerSettings settings) {
    return (oracle, plan, name, job) ->
        new NetworkGossiper(new GossipContext(settings, plan, new SharedOracle(oracle), name, job));
  }
}
