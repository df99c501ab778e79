package dev.skiff.internal.client;

import dev.skiff.internal.net.Address;
import dev.skiff.internal.net.NetworkThread;
import dev.skiff.internal.tls.TlsFiles;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The optional settings of a {@link Client}, which reads them once, as it starts. */
public final class ClientSettings {
  public @Nullable String name;
  public @Nullable TlsFiles tls;
  public boolean insecure;
  public boolean wantsModel;
  public Duration connectTimeout = Duration.ofSeconds(30);
  public Duration reconnectTimeout = Duration.ofDays(7);
  public @Nullable MeterRegistry registry;
  public Consumer<String> log = line -> {};
  public @Nullable Address peerListen;
  public @Nullable Address peerAdvertise;

  /** Where to compute, if not on a thread of the client's own. */
  public @Nullable Executor executor;

  /**
   * Whether steps that take only microseconds may run on the network thread. It is not for a user's
   * operator, which might block at any call and so hold up the keepalives.
   */
  public boolean quickStepsInline;

  /** The network thread, if workers in one JVM share one. */
  public @Nullable NetworkThread loop;
}
