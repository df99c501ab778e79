package dev.skiff.internal.peer;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.protocol.GossipInstruction;
import dev.skiff.internal.protocol.GossipInstruction.Introduce;
import dev.skiff.internal.protocol.GossipInstruction.Neighbour;
import dev.skiff.internal.protocol.GossipInstruction.Open;
import dev.skiff.internal.protocol.GossipInstruction.Poll;
import dev.skiff.internal.protocol.GossipReply;
import dev.skiff.internal.protocol.GossipReply.Opened;
import dev.skiff.internal.site.Gossiper;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;

/** Answers the coordinator for a worker that gossips. The work itself is the {@link Mesh}'s. */
final class NetworkGossiper implements Gossiper {
  private final GossipContext post;
  private final long instance = new SecureRandom().nextLong() | 1;
  private final List<Meter> meters = new ArrayList<>();
  private @Nullable PeerListener door;
  private volatile @Nullable Mesh mesh;

  /** The mesh whose links are open, which belongs to the gossip thread. */
  private @Nullable Mesh running;

  NetworkGossiper(GossipContext post) {
    this.post = post;
  }

  @Override
  public GossipReply answer(GossipInstruction instruction) {
    post.oracle.lend();
    post.rethrow();
    if (instruction instanceof Open open) {
      if (door == null) {
        door = new PeerListener(post, () -> running);
        gauge("skiff.peer.round", current -> (double) current.state().round());
        gauge("skiff.peer.links.up", current -> current.state().up().cardinality());
      }
      String address = door.address().toString();
      return new Opened(address, instance, open.constants() ? post.oracle.constants() : null);
    }
    if (instruction instanceof Introduce place && door != null) {
      return enter(place).report(new Poll(0, -1, false));
    }
    Mesh current = mesh;
    if (current == null || !(instruction instanceof Poll poll)) {
      throw new MalformedException("the coordinator's gossip instructions are out of order");
    }
    return current.report(poll);
  }

  private Mesh enter(Introduce place) {
    PeerSettings settings = post.settings;
    for (Neighbour neighbour : place.neighbours()) {
      if (neighbour.member() > place.member()) {
        Address.parse(neighbour.address()).requireSafe(settings.tls() != null, settings.insecure());
      }
    }
    Mesh old = mesh;
    if (old != null && old.network() == place.network()) {
      post.execute(() -> old.update(place));
      return old;
    }
    Mesh fresh = new Mesh(post, place);
    mesh = fresh;
    post.execute(
        () -> {
          stopRunning();
          running = fresh;
          fresh.start();
        });
    return fresh;
  }

  private void gauge(String name, ToDoubleFunction<Mesh> figure) {
    meters.add(
        Gauge.builder(
                name,
                () -> {
                  Mesh current = mesh;
                  return current == null ? 0 : figure.applyAsDouble(current);
                })
            .tag("worker", post.name)
            .register(post.settings.registry()));
  }

  private void stopRunning() {
    if (running != null) {
      running.close();
    }
  }

  @Override
  public void pause() {
    post.oracle.withhold();
  }

  @Override
  public void close() {
    post.close();
    stopRunning();
    if (door != null) {
      door.close();
    }
    meters.forEach(post.settings.registry()::remove);
  }
}
