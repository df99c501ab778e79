package dev.skiff.internal.peer;

import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import java.util.concurrent.CancellationException;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A site's oracle as the gossip thread uses it, which the site pauses to use it itself. */
final class SharedOracle implements Oracle {
  private final Oracle oracle;
  private final Semaphore lock = new Semaphore(1, true);
  private volatile boolean paused;

  SharedOracle(Oracle oracle) {
    this.oracle = oracle;
  }

  @Override
  public double evaluate(double[] z, double[] field) {
    return locked(() -> oracle.evaluate(z, field));
  }

  @Override
  public @Nullable OperatorBounds constants() {
    return locked(oracle::constants);
  }

  /** Returns once no call is under way. Later calls wait for {@link #resume}, or an interrupt. */
  void pause() {
    if (!paused) {
      paused = true;
      lock.acquireUninterruptibly();
    }
  }

  void resume() {
    if (paused) {
      paused = false;
      lock.release();
    }
  }

  boolean paused() {
    return paused;
  }

  private <T extends @Nullable Object> T locked(Supplier<T> call) {
    try {
      lock.acquire();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException("the worker is closing");
    }
    try {
      return call.get();
    } finally {
      lock.release();
    }
  }
}
