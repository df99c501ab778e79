package dev.skiff.bench;

import dev.skiff.internal.client.Client;
import dev.skiff.internal.local.LocalWorkers;
import dev.skiff.internal.net.Address;

/** Many workers in one process, each on its own connection to a coordinator in another. */
public final class Sites {
  private Sites() {}

  /** Takes {@code port}, the settings of {@link Settings#sites}, and {@code certs} for TLS. */
  public static void main(String[] arguments) throws InterruptedException {
    Settings settings = new Settings(arguments);
    Address coordinator = Address.ANY_LOOPBACK.withPort(settings.count("port"));
    try (LocalWorkers workers = new LocalWorkers(Runtime.getRuntime().availableProcessors())) {
      workers.start(
          coordinator, settings.sites(), settings.has("certs") ? settings::secure : worker -> {});
      for (Client worker : workers.byName().values()) {
        worker.await();
      }
    }
  }
}
