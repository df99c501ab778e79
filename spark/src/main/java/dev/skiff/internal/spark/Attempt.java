package dev.skiff.internal.spark;

import dev.skiff.SkiffException;
import java.io.Serializable;
import java.util.function.BinaryOperator;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What some work on an executor gave: a value, a fault of the data or the job, or nothing if it had
 * no rows. A fault travels as a value, because Spark would retry a task that threw it, and would
 * log its stack trace.
 */
record Attempt<T>(@Nullable T value, @Nullable SkiffException fault) implements Serializable {
  static <T> Attempt<T> of(Supplier<@Nullable T> work) {
    try {
      return new Attempt<>(work.get(), null);
    } catch (SkiffException e) {
      return new Attempt<>(null, e);
    }
  }

  /** The attempt to go on from the value, if there is one. */
  <R> Attempt<R> map(Function<T, @Nullable R> work) {
    T given = value;
    return given == null ? new Attempt<>(null, fault) : of(() -> work.apply(given));
  }

  /** The first fault of the two, or else their values merged. */
  Attempt<T> merge(Attempt<T> later, BinaryOperator<T> merger) {
    if (fault != null || (later.value == null && later.fault == null)) {
      return this;
    }
    return value == null || later.value == null
        ? later
        : new Attempt<>(merger.apply(value, later.value), null);
  }

  /** The value, or null if there were no rows. It throws any fault. */
  @Nullable T get() {
    if (fault != null) {
      throw fault;
    }
    return value;
  }
}
