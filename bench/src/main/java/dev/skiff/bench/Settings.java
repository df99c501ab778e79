package dev.skiff.bench;

import dev.skiff.internal.client.ClientSettings;
import dev.skiff.internal.local.LocalCluster;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.sources.Sources;
import dev.skiff.internal.tls.TlsFiles;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.stream.IntStream;

/** A driver's arguments, each NAME=VALUE, and the sites that they describe. */
final class Settings {
  private final Map<String, String> values = new HashMap<>();

  Settings(String[] arguments) {
    for (String argument : arguments) {
      String[] pair = argument.split("=", 2);
      values.put(pair[0], pair[1]);
    }
  }

  boolean has(String name) {
    return values.containsKey(name);
  }

  String text(String name) {
    String value = values.get(name);
    if (value == null) {
      throw new IllegalArgumentException("give " + name + "=VALUE");
    }
    return value;
  }

  int count(String name) {
    return Integer.parseInt(text(name));
  }

  double number(String name) {
    return Double.parseDouble(text(name));
  }

  /** Shares of the file {@code data}, or else bowls of this {@code dimension} and condition. */
  SortedMap<String, Source> sites() {
    int workers = count("workers");
    List<? extends Source> sources =
        has("data")
            ? Sources.split(Path.of(text("data")), workers, false, null)
            : IntStream.range(0, workers)
                .mapToObj(site -> new Bowl(count("dimension"), number("condition"), site))
                .toList();
    return LocalCluster.named(sources);
  }

  /** Gives a worker its certificate from {@code certs}, a folder that skiff certs made. */
  void secure(ClientSettings worker) {
    worker.tls = TlsFiles.in(Path.of(text("certs"), "workers", worker.name));
  }
}
