package dev.skiff.internal.peer;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.net.Address;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.protocol.GossipMessages;
import dev.skiff.internal.site.Gossiper;
import dev.skiff.v1.Gossip;
import dev.skiff.v1.Gossiped;
import dev.skiff.v1.Gossiped.Report;
import dev.skiff.v1.PeerFrame.Knock;
import io.grpc.Status;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;

/** Answers the coordinator for a worker that gossips. The work itself is the {@link Mesh}'s. */
final class NetworkGossiper implements Gossiper {
  private static final Gossip.Poll WITHOUT_COPY = Gossip.Poll.newBuilder().setCopyBelow(-1).build();

  private final GossipContext context;
  private final long instance = new SecureRandom().nextLong() | 1;
  private final List<Meter> meters = new ArrayList<>();
  private @Nullable PeerListener listener;
  private volatile @Nullable Mesh mesh;

  /** The mesh whose links are open, which belongs to the gossip thread. */
  private @Nullable Mesh running;

  NetworkGossiper(GossipContext context) {
    this.context = context;
  }

  @Override
  public Gossiped answer(Gossip instruction) {
    context.oracle.resume();
    context.rethrow();
    Gossiped.Builder reply = Gossiped.newBuilder();
    switch (instruction.getKindCase()) {
      case OPEN -> reply.setOpened(open(instruction.getOpen()));
      case INTRODUCE -> reply.setReport(join(instruction.getIntroduce()).report(WITHOUT_COPY));
      case POLL -> reply.setReport(inOrder(mesh).report(instruction.getPoll()));
      case KIND_NOT_SET -> throw new AssertionError("the site's check refuses this");
    }
    return reply.build();
  }

  private static <T> T inOrder(@Nullable T madeByEarlierInstruction) {
    if (madeByEarlierInstruction == null) {
      throw new MalformedException("the coordinator's gossip instructions are out of order");
    }
    return madeByEarlierInstruction;
  }

  private Gossiped.Opened.Builder open(Gossip.Open open) {
    if (listener == null) {
      listener = new PeerListener(context, this::admit);
      gauge("skiff.peer.round", report -> (double) report.getRound());
      gauge("skiff.peer.links.up", report -> GossipMessages.bits(report.getUp()).cardinality());
    }
    Gossiped.Opened.Builder opened = Gossiped.Opened.newBuilder().setInstance(instance);
    opened.setAddress(listener.address.toString());
    OperatorBounds bounds = open.getConstants() ? context.oracle.constants() : null;
    return bounds == null
        ? opened
        : opened.setSmoothness(bounds.cocoercivity()).setConvexity(bounds.monotonicity());
  }

  private void admit(PeerStream stream, Knock knock) {
    if (running == null) {
      stream.end(Status.UNAVAILABLE.withDescription("it has not been introduced yet"));
    } else {
      running.admit(stream, knock);
    }
  }

  private Mesh join(Gossip.Introduce place) {
    inOrder(listener);
    PeerSettings settings = context.settings;
    for (Gossip.Neighbour neighbour : place.getNeighboursList()) {
      if (neighbour.getMember() > place.getMember()) {
        Address.parse(neighbour.getAddress())
            .requireSafe(settings.tls() != null, settings.insecure());
      }
    }
    Mesh old = mesh;
    if (old != null && old.place.getNetwork() == place.getNetwork()) {
      context.execute(() -> old.update(place));
      return old;
    }
    Mesh fresh = new Mesh(context, place);
    mesh = fresh;
    context.execute(
        () -> {
          stopRunning();
          running = fresh;
          fresh.start();
        });
    return fresh;
  }

  private void gauge(String name, ToDoubleFunction<Report> figure) {
    Supplier<Number> value = () -> mesh == null ? 0 : figure.applyAsDouble(mesh.state.report());
    meters.add(
        Gauge.builder(name, value)
            .tag("worker", context.name)
            .register(context.settings.registry()));
  }

  private void stopRunning() {
    if (running != null) {
      running.close();
    }
  }

  @Override
  public void pause() {
    context.oracle.pause();
  }

  @Override
  public void close() {
    context.close();
    stopRunning();
    if (listener != null) {
      listener.close();
    }
    meters.forEach(context.settings.registry()::remove);
  }
}
