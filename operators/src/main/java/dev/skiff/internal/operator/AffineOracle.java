package dev.skiff.internal.operator;

import dev.skiff.internal.operator.NativeArray.Span;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** F(z) = Mz + q, computed as [M | q] times z followed by 1. */
public final class AffineOracle implements Oracle {
  /** The largest dimension whose matrix one NIO buffer can span. */
  public static final int MAX_DIMENSION = 16_000;

  private final int dimension;
  private final NativeArray memory;
  private final Span matrix;
  private final Span in;
  private final Span out;
  private boolean constantsComputed;
  private @Nullable OperatorBounds constants;

  /** {@code rowAt} gives each row of [M | q]. */
  public AffineOracle(int dimension, IntFunction<double[]> rowAt) {
    this.dimension = dimension;
    int width = dimension + 1;
    memory = new NativeArray((long) dimension * width + width + dimension);
    matrix = memory.take(dimension * width);
    in = memory.take(width);
    out = memory.take(dimension);
    for (int i = 0; i < dimension; i++) {
      matrix.buffer().put(i * width, rowAt.apply(i));
    }
    in.buffer().put(dimension, 1);
  }

  @Override
  public double evaluate(double[] z, double[] field) {
    memory.checkOpen();
    in.put(z, 0, dimension);
    Blas.multiply(matrix, dimension, dimension + 1, in, 1, out);
    out.get(field, 0, dimension);
    return Double.NaN;
  }

  @Override
  public @Nullable OperatorBounds constants() {
    if (!constantsComputed) {
      constants = Spectrum.of(this, dimension);
      constantsComputed = true;
    }
    return constants;
  }

  @Override
  public void close() {
    memory.close();
  }
}
