package dev.skiff.internal.oracle;

import dev.skiff.internal.BadInputException;

/** The oracle of a neural network, which is reached through its rows and has no exact operator. */
public interface NetworkOracle extends Oracle, NetworkRows {
  @Override
  default double evaluate(double[] z, double[] field) {
    throw new BadInputException(
        "this worker has a neural network, and the coordinator asks for an operator; upgrade the coordinator");
  }
}
