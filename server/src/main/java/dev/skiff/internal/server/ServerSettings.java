package dev.skiff.internal.server;

import dev.skiff.internal.net.Address;
import dev.skiff.internal.tls.TlsFiles;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
import org.jspecify.annotations.Nullable;

/** The settings of a {@link Coordinator}, which reads them once, as it starts. */
public final class ServerSettings {
  public Address listen = Address.ANY_LOOPBACK;
  public @Nullable TlsFiles tls;
  public boolean insecure;
  public MeterRegistry registry = new CompositeMeterRegistry();
  public Observer observer = Observer.SILENT;

  /** Whether the observer hears of each join and departure, which the event log always does. */
  public boolean announceJoins = true;
}
