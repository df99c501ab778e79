package dev.skiff.internal.server;

import dev.skiff.internal.coordinator.task.RunProgress;
import dev.skiff.internal.report.History;
import dev.skiff.internal.store.Checkpoint;
import org.jspecify.annotations.Nullable;

/** One run's bytes, seconds and history, carried over its restarts. */
final class RunAccounting {
  final History history;
  long uncompressedBytes;
  private final Traffic traffic;

  // Adding these to the coordinator's traffic gives this run's own.
  private final long upOffset;
  private final long downOffset;
  private final double earlierSeconds;
  private long rounds;
  private long startNanos;
  private boolean started;

  RunAccounting(Traffic traffic, @Nullable Checkpoint from, RunProgress resumed) {
    this.traffic = traffic;
    History.Row before = from == null ? History.Row.ZERO : from.latest();
    history = from == null ? new History() : from.history();
    uncompressedBytes = from == null ? 0 : from.uncompressedBytes();
    upOffset = before.bytesUp() - resumed.peerBytes() - traffic.up;
    downOffset = before.bytesDown() - traffic.down;
    rounds = resumed.rounds();
    earlierSeconds = before.seconds();
  }

  /** Starts the clock at the first round, and says whether this call did. */
  boolean startClock() {
    if (started) {
      return false;
    }
    started = true;
    startNanos = System.nanoTime();
    return true;
  }

  /** Adds the completed round to the history, and returns its row. */
  History.Row addRound(RunProgress progress) {
    // Uncompressed, each coordinate would go down and come back up as a float64.
    uncompressedBytes += 2L * Double.BYTES * progress.coordinates() * (progress.rounds() - rounds);
    rounds = progress.rounds();
    History.Row row = row(progress, 0);
    history.add(row);
    return row;
  }

  /** The figures now, with bytes that are about to be sent. What peers send counts as uploaded. */
  History.Row row(RunProgress progress, long bytesToSend) {
    long micros = started ? (System.nanoTime() - startNanos) / 1000 : 0;
    return new History.Row(
        progress.rounds(),
        progress.relativeResidual(),
        progress.objective(),
        upOffset + traffic.up + progress.peerBytes(),
        downOffset + traffic.down + bytesToSend,
        (Math.rint(earlierSeconds * 1e6) + micros) / 1e6,
        progress.validation());
  }
}
