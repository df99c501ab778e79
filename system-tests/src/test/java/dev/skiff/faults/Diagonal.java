package dev.skiff.faults;

import dev.skiff.worker.Loss;
import java.util.stream.IntStream;

/** The loss Σ ½ aⱼ (zⱼ − tⱼ)² in any dimension, with aⱼ from 1 to 3 and the minimiser t. */
record Diagonal(int dimension) implements Loss {
  double[] minimiser() {
    return IntStream.range(0, dimension).mapToDouble(Diagonal::target).toArray();
  }

  private static double target(int j) {
    return (j % 101 - 50) / 50.0;
  }

  @Override
  public double evaluate(double[] z, double[] gradient) {
    double loss = 0;
    for (int j = 0; j < dimension; j++) {
      gradient[j] = (1 + j % 3) * (z[j] - target(j));
      loss += gradient[j] * (z[j] - target(j)) / 2;
    }
    return loss;
  }
}
