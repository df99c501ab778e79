package dev.skiff.internal.server;

import dev.skiff.internal.FileErrors;
import dev.skiff.internal.metrics.CoordinatorMeters;
import dev.skiff.internal.net.Threads;
import dev.skiff.internal.store.Checkpoint;
import dev.skiff.internal.store.EventLog;
import dev.skiff.internal.store.EventLog.Kind;
import dev.skiff.internal.store.RunFolder;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Decides when to checkpoint, and writes on a thread of its own so that rounds do not wait for the
 * disk.
 */
final class Checkpointer {
  /** A crash loses about this much work, and fast rounds do not each pay for a sync. */
  private static final long MIN_INTERVAL_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** The pauses in which the state is copied stay within 1% of the time. */
  private static final int INTERVAL_PER_PAUSE = 100;

  /** An event for every checkpoint would crowd the others out of the log. */
  private static final long LOG_INTERVAL_NANOS = TimeUnit.SECONDS.toNanos(30);

  private final RunFolder folder;
  private final EventLog events;
  private final CoordinatorMeters meters;
  private final Supplier<@Nullable Checkpoint> source;
  private final ExecutorService writer =
      Executors.newSingleThreadExecutor(new Threads("skiff-checkpoint"));
  private CompletableFuture<?> writing = CompletableFuture.completedFuture(null);
  private long dueNanos;
  private boolean scheduled;
  private boolean warmedUp;
  private boolean changed;

  // These two belong to whichever thread is writing.
  private long logDueNanos = System.nanoTime();
  private boolean failing;

  Checkpointer(RunFolder folder, Reporters reporters, Supplier<@Nullable Checkpoint> source) {
    this.folder = folder;
    events = reporters.events();
    meters = reporters.meters();
    this.source = source;
  }

  /** Notes that the run has changed. If {@code urgent}, the next tick that can will save it. */
  void changed(boolean urgent) {
    if (urgent || !scheduled) {
      dueNanos = System.nanoTime() + (urgent ? 0 : MIN_INTERVAL_NANOS);
    }
    scheduled = true;
    changed = true;
  }

  void tick() {
    long start = System.nanoTime();
    boolean due = changed && start - dueNanos >= 0 && writing.isDone();
    Checkpoint checkpoint = due ? source.get() : null;
    if (checkpoint != null) {
      changed = false;
      long pause = System.nanoTime() - start;
      meters.checkpointPause(pause);
      // The first pause is mostly the loading of classes, and says nothing of the next.
      dueNanos = start + Math.max(MIN_INTERVAL_NANOS, warmedUp ? INTERVAL_PER_PAUSE * pause : 0);
      warmedUp = true;
      writing = CompletableFuture.runAsync(() -> write(checkpoint), writer);
    }
  }

  /** Waits for the write in progress, and then writes the last checkpoint if there is one. */
  void close(@Nullable Checkpoint last) {
    writing.join();
    writer.shutdown();
    if (last != null) {
      logDueNanos = System.nanoTime();
      write(last);
    }
  }

  private void write(Checkpoint checkpoint) {
    long rounds = checkpoint.snapshot().rounds();
    try {
      folder.save(checkpoint);
      if (failing) {
        events.announce(Kind.CHECKPOINT, "checkpoints are being written again");
      }
      failing = false;
      if (System.nanoTime() - logDueNanos >= 0) {
        logDueNanos = System.nanoTime() + LOG_INTERVAL_NANOS;
        events.record(Kind.CHECKPOINT, null, "saved round " + rounds + " in " + folder.path());
      }
    } catch (IOException | OutOfMemoryError e) {
      String why = e instanceof IOException io ? FileErrors.why(io) : "out of memory";
      if (!failing) {
        events.announce(
            Kind.CHECKPOINT,
            "cannot write a checkpoint in %s: %s; the earlier ones are kept"
                .formatted(folder.path(), why));
      }
      failing = true;
    }
  }
}
