package dev.skiff.internal.coordinator.method;

/** A method with its flags read and checked, waiting for the sites to agree on a problem. */
@FunctionalInterface
public interface MethodFactory {
  /** The method; a {@code BadInputException} says why it does not fit and what to use instead. */
  Method create(MethodContext problem);
}
