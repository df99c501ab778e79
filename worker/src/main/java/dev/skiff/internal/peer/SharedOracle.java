package dev.skiff.internal.peer;

import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import java.util.concurrent.CancellationException;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Lends a site's oracle to the gossip thread, until the site wants it back. */
final class SharedOracle implements Oracle {
  private final Oracle oracle;
  private final Semaphore turn = new Semaphore(1, true);
  private volatile boolean withheld;

  SharedOracle(Oracle oracle) {
    this.oracle = oracle;
  }

  @Override
  public double evaluate(double[] z, double[] field) {
    return inTurn(() -> oracle.evaluate(z, field));
  }

  @Override
  public @Nullable OperatorBounds constants() {
    return inTurn(oracle::constants);
  }

  /** Returns once no call is under way. Later calls wait for {@link #lend}, or an interrupt. */
  void withhold() {
    if (!withheld) {
      withheld = true;
      turn.acquireUninterruptibly();
    }
  }

  void lend() {
    if (withheld) {
      withheld = false;
      turn.release();
    }
  }

  boolean withheld() {
    return withheld;
  }

  private <T extends @Nullable Object> T inTurn(Supplier<T> call) {
    try {
      turn.acquire();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new CancellationException("the worker is closing");
    }
    try {
      return call.get();
    } finally {
      turn.release();
    }
  }
}
