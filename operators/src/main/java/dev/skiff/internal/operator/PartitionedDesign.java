package dev.skiff.internal.operator;

import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.parallel.RowParts;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A site's matrix X, as one {@link DesignMatrix} for each part of its rows. Threads build and
 * multiply whole parts.
 */
final class PartitionedDesign implements Examples.StoredRows, AutoCloseable {

  /** Dense products are the faster ones when more than this fraction of the entries is not 0. */
  private static final double MAX_SPARSE_DENSITY = 0.25;

  /** A matrix with no more entries than this is not worth starting the native library for. */
  private static final int MAX_SMALL_ENTRIES = 20_000;

  /** A part has several blocks, so that its last and shorter one costs little. */
  private static final int LEAST_PART_ROWS = 2048;

  private final ThreadTeam team;
  private final RowParts parts;
  private final DesignMatrix[] matrices;
  private final @Nullable NativeArray memory;

  /** Each part's G, but for the first's, which the caller gives. */
  private final double[][] gradients;

  /**
   * The encoded rows, before the encoder's shift is subtracted.
   *
   * @param releaseCells whether to free the sheet's cells as the matrix takes their place
   */
  PartitionedDesign(Examples examples, boolean releaseCells, ThreadTeam team) {
    this.team = team;
    int rows = examples.rows().length;
    int features = examples.plan().features();
    int outputs = examples.plan().outputs();
    double density = examples.density();
    boolean dense = density > MAX_SPARSE_DENSITY && (long) rows * features > MAX_SMALL_ENTRIES;
    double length = (double) features * outputs;
    parts = RowParts.of(rows, dense ? length : density * length, length, LEAST_PART_ROWS);
    memory =
        dense
            ? new NativeArray(
                (long) rows * features
                    + parts.count() * DenseDesign.scratchLength(features, outputs))
            : null;
    matrices = new DesignMatrix[parts.count()];
    gradients = new double[parts.count()][];
    Arrays.setAll(
        gradients,
        part ->
            new double
                [part == 0
                    ? 0
                    : (features + DesignMatrix.PADDING) * outputs + DesignMatrix.SEPARATION]);
    try {
      team.inOrder(
          parts.count(),
          (part, lane) -> matrices[part] = build(examples, part, releaseCells),
          (part, lane) -> release(examples, parts.start(part + 1), releaseCells));
    } catch (RuntimeException | Error e) {
      close();
      throw e;
    }
  }

  private DesignMatrix build(Examples examples, int part, boolean releaseCells) {
    TrainingPlan plan = examples.plan();
    DesignMatrix.RowAppender matrix =
        memory != null
            ? new DenseDesign(parts.size(part), plan.features(), plan.outputs(), memory)
            : new SparseDesign(parts.size(part), plan.features(), plan.outputs());
    // No other thread reads the cells of the first part's rows, so they are freed as they are read.
    boolean releaseEach = releaseCells && part == 0;
    (part == 0 ? examples.encoder() : examples.encoder().copy())
        .encode(
            Arrays.copyOfRange(examples.rows(), parts.start(part), parts.start(part + 1)),
            (index, columns, values, count) -> {
              matrix.append(columns, values, count);
              release(examples, index + 1, releaseEach);
            });
    return matrix.build();
  }

  private static void release(Examples examples, int rowsDone, boolean releaseCells) {
    if (releaseCells) {
      int[] rows = examples.rows();
      examples
          .sheet()
          .store()
          .releaseBelow(rowsDone < rows.length ? rows[rowsDone] : Integer.MAX_VALUE);
    }
  }

  /** Whether {@link #row} gives every entry, in order. */
  boolean isDense() {
    return memory != null;
  }

  int partCount() {
    return parts.count();
  }

  @Override
  public int row(int row, int[] columns, double[] values) {
    int part = parts.partOf(row);
    return matrices[part].row(row - parts.start(part), columns, values);
  }

  /**
   * As {@link DesignMatrix#sweep}, with a loss for each part. Each is given the rows' numbers in
   * the whole matrix.
   */
  void sweep(double[] weights, DesignMatrix.BlockLoss[] losses, double[] gradient) {
    if (matrices.length == 1) {
      matrices[0].sweep(weights, losses[0], gradient);
      return;
    }
    team.forEach(
        matrices.length,
        (part, lane) -> {
          int start = parts.start(part);
          matrices[part].sweep(
              weights,
              (first, rows, scores) -> losses[part].apply(start + first, rows, scores),
              part == 0 ? gradient : gradients[part]);
        });
    for (int part = 1; part < matrices.length; part++) {
      double[] term = gradients[part];
      for (int i = 0; i < gradient.length; i++) {
        gradient[i] += term[i];
      }
    }
  }

  /** The same with one loss, which several threads may call at once. */
  void sweep(double[] weights, DesignMatrix.BlockLoss shared, double[] gradient) {
    DesignMatrix.BlockLoss[] losses = new DesignMatrix.BlockLoss[matrices.length];
    Arrays.fill(losses, shared);
    sweep(weights, losses, gradient);
  }

  @Override
  public void close() {
    Arrays.stream(matrices).filter(Objects::nonNull).forEach(DesignMatrix::close);
    if (memory != null) {
      memory.close();
    }
  }
}
