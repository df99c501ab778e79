package dev.skiff.internal.plan;

import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.random.SeededStream;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One layer of a multilayer perceptron, as {@code data.proto} lays it out.
 *
 * @param weights a row for each input and a column for each unit
 */
public record Layer(Tensor weights, Tensor biases) {
  /** The most hidden layers. Without skip connections, deeper networks hardly train. */
  public static final int MOST_HIDDEN = 16;

  /** The most units of a hidden layer. */
  public static final int MOST_UNITS = 1 << 16;

  /** The tensors of a perceptron with these widths. */
  static List<Tensor> tensors(int features, List<Integer> hidden, int outputs) {
    List<int[]> shapes = new ArrayList<>();
    int inputs = features;
    for (int units : Stream.concat(hidden.stream(), Stream.of(outputs)).toList()) {
      shapes.add(new int[] {inputs, units});
      shapes.add(new int[] {units});
      inputs = units;
    }
    return Tensor.consecutive(shapes);
  }

  /** The layers that a perceptron's tensors make. */
  public static List<Layer> of(List<Tensor> tensors) {
    return IntStream.range(0, tensors.size() / 2)
        .mapToObj(i -> new Layer(tensors.get(2 * i), tensors.get(2 * i + 1)))
        .toList();
  }

  /** The units of each hidden layer of a perceptron. */
  public static List<Integer> hiddenUnits(List<Tensor> tensors) {
    return of(tensors).stream()
        .limit(Math.max(0, tensors.size() / 2 - 1))
        .map(Layer::units)
        .toList();
  }

  /** Whether these are the units of hidden layers within the limits. */
  public static boolean withinLimits(List<Integer> hidden) {
    return !hidden.isEmpty()
        && hidden.size() <= MOST_HIDDEN
        && hidden.stream().allMatch(units -> units >= 1 && units <= MOST_UNITS);
  }

  /** A perceptron's first point, which every site can make for itself. */
  public static float[] start(List<Tensor> tensors, long seed) {
    float[] z = new float[Tensor.dimension(tensors)];
    SeededStream random = new SeededStream(seed, 0, "");
    for (Layer layer : of(tensors)) {
      double bound = Math.sqrt(1.0 / layer.inputs());
      for (int i = layer.weights.offset(); i < layer.weights.end(); i++) {
        z[i] = (float) ((2 * random.nextDouble() - 1) * bound);
      }
    }
    return z;
  }

  public int inputs() {
    return weights.rows();
  }

  public int units() {
    return weights.columns();
  }
}
