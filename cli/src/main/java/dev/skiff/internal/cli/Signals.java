package dev.skiff.internal.cli;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Turns SIGTERM and Ctrl-C into an orderly end of the running command, with its own exit status.
 */
final class Signals {
  /** How long a command may take to stop, which allows for writing a large checkpoint. */
  private static final int GRACE_SECONDS = 120;

  private final CompletableFuture<Void> signalled = new CompletableFuture<>();
  private final CompletableFuture<Integer> status = new CompletableFuture<>();
  private volatile @Nullable Runnable stopAction;

  void install() {
    Runtime.getRuntime().addShutdownHook(new Thread(this::onShutdown, "skiff-signal"));
  }

  /** Says how to make the command return. Until this is called, a signal just ends the process. */
  void onSignal(Runnable stop) {
    stopAction = stop;
    if (received()) {
      stop.run();
    }
  }

  boolean received() {
    return signalled.isDone();
  }

  /** Waits for a signal. */
  void await() {
    signalled.join();
  }

  /** Waits for a signal, but no longer than this. */
  void await(Duration longest) {
    signalled.copy().completeOnTimeout(null, longest.toMillis(), TimeUnit.MILLISECONDS).join();
  }

  /** Notes that the command has returned, so that nothing waits for it when the JVM ends. */
  void ended(int code) {
    status.complete(code);
  }

  void exit(int code) {
    ended(code);
    System.exit(code);
  }

  private void onShutdown() {
    Runnable stop = stopAction;
    if (stop != null && !status.isDone()) {
      signalled.complete(null);
      stop.run();
      // The JVM's own status would be that of the signal, and only halt can replace it.
      Runtime.getRuntime()
          .halt(
              status.completeOnTimeout(ExitStatus.FAILED, GRACE_SECONDS, TimeUnit.SECONDS).join());
    }
  }
}
