package dev.skiff.internal.data;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.Limits;
import dev.skiff.internal.Text;
import dev.skiff.internal.linear.Floats;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * One part of a network's parameters, as a matrix stored by rows. A vector is one row.
 *
 * @param offset where it begins in z
 */
public record Tensor(int offset, int rows, int columns) {
  /** The most tensors of a network. */
  public static final int MOST = 10_000;

  /**
   * Tensors of these shapes, one after another. The first length of several gives the rows.
   *
   * @throws BadInputException if a shape is empty, or they are too large together
   */
  public static List<Tensor> consecutive(List<int[]> shapes) {
    BadInputException.check(
        !shapes.isEmpty() && shapes.size() <= MOST,
        "the network has " + Text.count(shapes.size(), "tensor") + "; it needs from 1 to " + MOST);
    List<Tensor> tensors = new ArrayList<>();
    double total = 0;
    for (int[] shape : shapes) {
      BadInputException.check(
          shape.length > 0 && Arrays.stream(shape).allMatch(length -> length > 0),
          "a tensor of the network has the shape "
              + Arrays.toString(shape)
              + "; each length must be at least 1");
      double size = Arrays.stream(shape).asDoubleStream().reduce(1, (a, b) -> a * b);
      int rows = shape.length == 1 ? 1 : shape[0];
      tensors.add(new Tensor((int) total, rows, (int) (size / rows)));
      total += size;
    }
    BadInputException.check(
        total <= Limits.DIMENSION,
        "the network would have %s, and the limit is %d; use fewer units or columns"
            .formatted(Text.count((long) total, "parameter"), Limits.DIMENSION));
    return List.copyOf(tensors);
  }

  /** The length of z for consecutive tensors. */
  public static int dimension(List<Tensor> tensors) {
    return tensors.get(tensors.size() - 1).end();
  }

  public int size() {
    return rows * columns;
  }

  public int end() {
    return offset + size();
  }

  /** The root mean square of this tensor's part of a vector. */
  public double rootMeanSquare(float[] vector) {
    return Math.sqrt(Floats.squaredNorm(vector, offset, end()) / size());
  }
}
