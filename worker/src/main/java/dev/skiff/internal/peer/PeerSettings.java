package dev.skiff.internal.peer;

import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.NetworkThread;
import dev.skiff.internal.site.Gossiper;
import dev.skiff.internal.tls.Tls;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What a worker needs to talk to other workers.
 *
 * @param listen where to listen, if the user said
 * @param advertise what neighbours dial, if it differs from {@code listen}
 * @param loop the worker's network thread, which outlives its gossipers
 */
public record PeerSettings(
    Address coordinator,
    @Nullable Address listen,
    @Nullable Address advertise,
    @Nullable Tls tls,
    boolean insecure,
    NetworkThread loop,
    MeterRegistry registry,
    Consumer<String> log) {

  public Gossiper.Factory gossipers() {
    return (oracle, plan, name, job) ->
        new NetworkGossiper(new GossipContext(this, plan, oracle, name, job));
  }
}
