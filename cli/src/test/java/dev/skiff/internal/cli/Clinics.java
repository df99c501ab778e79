package dev.skiff.internal.cli;

import dev.skiff.operators.Datasets;
import dev.skiff.testing.Federation;
import dev.skiff.worker.Worker;
import java.nio.file.Path;

/** The three invented clinics of the examples, as sites. */
final class Clinics {
  private Clinics() {}

  static Path file(String name) {
    return Path.of(System.getProperty("skiff.root"), "examples/clinics", name + ".csv");
  }

  static Worker join(Federation federation, String name) {
    return Worker.builder()
        .coordinator(federation.address().toString())
        .name(name)
        .data(Datasets.file(file(name)))
        .start();
  }
}
