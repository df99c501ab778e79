package dev.skiff.internal.protocol;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.MalformedException;
import dev.skiff.internal.data.Tensor;
import dev.skiff.v1.Shape;
import java.util.List;

/** Translates the shapes of a network's tensors. */
public final class ShapeMessages {
  private ShapeMessages() {}

  static List<Shape> toProto(List<Tensor> tensors) {
    return tensors.stream()
        .map(
            tensor ->
                Shape.newBuilder()
                    .setRows(tensor.rows())
                    .setColumns(tensor.columns())
                    .setBuffer(tensor.buffer())
                    .build())
        .toList();
  }

  /**
   * No tensors, or those of a network of this dimension; otherwise a {@link MalformedException}.
   */
  public static List<Tensor> fromProto(List<Shape> shapes, int dimension) {
    if (shapes.isEmpty()) {
      return List.of();
    }
    try {
      List<Tensor> tensors =
          Tensor.consecutive(
              shapes.stream()
                  .map(shape -> new int[] {shape.getRows(), shape.getColumns()})
                  .toList(),
              (int) shapes.stream().filter(Shape::getBuffer).count());
      MalformedException.require(
          toProto(tensors).stream()
              .map(Shape::getBuffer)
              .toList()
              .equals(shapes.stream().map(Shape::getBuffer).toList()),
          "a buffer comes before a trained tensor");
      MalformedException.require(
          Tensor.dimension(tensors) == dimension, "the tensors do not add up to the dimension");
      return tensors;
    } catch (BadInputException e) {
      throw new MalformedException("the shapes of the tensors are out of range");
    }
  }
}
