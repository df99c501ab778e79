package dev.skiff.internal.state;

/** State that a checkpoint holds. */
@FunctionalInterface
public interface Persistent {
  /** Passes each field through {@code fields}, as in {@code step = fields.number("step", step)}. */
  void persist(Fields fields);
}
