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
 * @param buffer whether it is state that has no gradient, such as a running mean. Buffers come
 *     last.
 */
public record Tensor(int offset, int rows, int columns, boolean buffer) {
  /** The most entries of all buffers, each of which takes 20 bytes of every masked upload. */
  private static final int MOST_BUFFERED = 1 << 20;

  /** The most tensors of a network. */
  public static final int MOST = 10_000;

  /** A tensor that is trained. */
  public Tensor(int offset, int rows, int columns) {
    this(offset, rows, columns, false);
  }

  /**
   * Tensors of these shapes, one after another. The first length of several gives the rows.
   *
   * @throws BadInputException if a shape is empty, or they are too large together
   */
  public static List<Tensor> consecutive(List<int[]> shapes) {
    return consecutive(shapes, 0);
  }

  /** The same, where the last so many are buffers. */
  public static List<Tensor> consecutive(List<int[]> shapes, int buffers) {
    BadInputException.check(
        !shapes.isEmpty() && shapes.size() <= MOST,
        "the network has " + Text.count(shapes.size(), "tensor") + "; it needs from 1 to " + MOST);
    BadInputException.check(
        buffers >= 0 && buffers < shapes.size(),
        "the network has %s, of which %d are buffers; at least one must be trained"
            .formatted(Text.count(shapes.size(), "tensor"), buffers));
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
      boolean buffer = tensors.size() >= shapes.size() - buffers;
      tensors.add(new Tensor((int) total, rows, (int) (size / rows), buffer));
      total += size;
    }
    BadInputException.check(
        total <= Limits.DIMENSION,
        "the network would have %s, and the limit is %d; use fewer units or columns, or freeze layers"
            .formatted(Text.count((long) total, "parameter"), Limits.DIMENSION));
    BadInputException.check(
        buffered(tensors) <= MOST_BUFFERED,
        "the network's buffers have %d entries, and the limit is %d"
            .formatted(buffered(tensors), MOST_BUFFERED));
    return List.copyOf(tensors);
  }

  /** How many entries at the end of z belong to buffers. */
  public static int buffered(List<Tensor> tensors) {
    return tensors.stream().filter(Tensor::buffer).mapToInt(Tensor::size).sum();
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
