package dev.skiff.internal.operator;

import dev.skiff.internal.encode.Encoder;
import dev.skiff.internal.encode.Examples;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.FitStatistics;
import dev.skiff.internal.parallel.RowParts;
import dev.skiff.internal.parallel.ThreadTeam;
import dev.skiff.internal.plan.ScoreFunction;
import dev.skiff.internal.plan.TrainingPlan;
import java.util.Arrays;
import java.util.Objects;

/**
 * A site's matrix X, as one {@link DesignMatrix} for each part of its rows. Threads build and
 * multiply whole parts.
 */
final class PartitionedDesign implements AutoCloseable {

  /** Dense products are the faster ones when more than this fraction of the entries is not 0. */
  private static final double MAX_SPARSE_DENSITY = 0.25;

  /** A matrix with no more entries than this is not worth starting the native library for. */
  private static final int MAX_SMALL_ENTRIES = 20_000;

  /** A part has several blocks, so that its last and shorter one costs little. */
  private static final int LEAST_PART_ROWS = 2048;

  /**
   * With so many groups, threads build whole groups, and so claim their memory at the same time.
   */
  private static final int LEAST_GROUPS_TO_SHARE_OUT = 8;

  private final ThreadTeam team;
  private final RowParts parts;
  private final DesignMatrix[] matrices;

  /** An array for each group of neighbouring parts, or none if the matrix is sparse. */
  private final NativeArray[] memory;

  /** Each part's G, but for the first's, which the caller gives. */
  private final double[][] gradients;

  /**
   * The encoded rows, before the encoder's shift is subtracted.
   *
   * @param releaseCells whether to free the sheet's cells as the matrix takes their place
   * @param onHeap whether to do without native memory and BLAS, however dense the rows are
   */
  PartitionedDesign(Examples examples, boolean releaseCells, boolean onHeap, ThreadTeam team) {
    this.team = team;
    int rows = examples.rows().length;
    int features = examples.plan().features();
    int outputs = examples.plan().outputs();
    double density = examples.density();
    boolean dense =
        !onHeap && density > MAX_SPARSE_DENSITY && (long) rows * features > MAX_SMALL_ENTRIES;
    double length = (double) features * outputs;
    parts = RowParts.of(rows, dense ? length : density * length, length, LEAST_PART_ROWS);
    memory = dense ? allocate(features, outputs) : new NativeArray[0];
    matrices = new DesignMatrix[parts.count()];
    int padded = (features + DesignMatrix.PADDING) * outputs + DesignMatrix.SEPARATION;
    gradients = new double[parts.count() - 1][padded];
    try {
      int tasks = memory.length >= LEAST_GROUPS_TO_SHARE_OUT ? memory.length : parts.count();
      int each = parts.count() / tasks;
      team.inOrder(
          tasks,
          (task, lane) -> {
            for (int part = task * each; part < (task + 1) * each; part++) {
              matrices[part] = build(examples, part, releaseCells && task == 0);
            }
          },
          (task, lane) -> release(examples, parts.start((task + 1) * each), releaseCells));
    } catch (RuntimeException | Error e) {
      close();
      throw e;
    }
  }

  /** The groups are a power of two, as the parts are, and each fills at least one piece. */
  private NativeArray[] allocate(int features, int outputs) {
    long pieces = (long) parts.rows() * features / NativeArray.PIECE_LENGTH;
    NativeArray[] groups =
        new NativeArray[Integer.highestOneBit((int) Math.max(1, Math.min(parts.count(), pieces)))];
    int each = parts.count() / groups.length;
    for (int group = 0; group < groups.length; group++) {
      long rows = parts.start((group + 1) * each) - (long) parts.start(group * each);
      groups[group] =
          new NativeArray(rows * features + each * DenseDesign.scratchLength(features, outputs));
    }
    return groups;
  }

  /**
   * No other thread reads the cells of the first task's rows, so it may {@code releaseEach} as it
   * is read.
   */
  private DesignMatrix build(Examples examples, int part, boolean releaseEach) {
    TrainingPlan plan = examples.plan();
    DesignMatrix.RowAppender matrix =
        isDense()
            ? new DenseDesign(
                parts.size(part),
                plan.features(),
                plan.outputs(),
                memory[part * memory.length / parts.count()])
            : new SparseDesign(parts.size(part), plan.features(), plan.outputs());

    (part == 0 ? examples.encoder() : examples.encoder().copy())
        .encode(
            Arrays.copyOfRange(examples.rows(), parts.start(part), parts.start(part + 1)),
            (index, columns, values, count) -> {
              matrix.append(columns, values, count);
              release(examples, parts.start(part) + index + 1, releaseEach);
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
    return memory.length > 0;
  }

  /** How a model does on these rows, which are those of the examples. */
  FitStatistics statistics(Examples examples, ScoreFunction weights, boolean withHistogram) {
    return examples.statistics(visitor -> score(examples, weights, visitor), withHistogram, team);
  }

  /** Threads score whole parts, and the visitor gets the rows in order. */
  private void score(Examples examples, ScoreFunction weights, Encoder.ScoreVisitor visitor) {
    int outputs = weights.outputs();
    double[][] ofLane = new double[parts.count()][];
    double[] scores = new double[outputs];
    team.inOrder(
        parts.count(),
        (part, lane) -> ofLane[lane] = scores(examples, weights, part),
        (part, lane) -> {
          for (int i = 0; i < parts.size(part); i++) {
            System.arraycopy(ofLane[lane], i * outputs, scores, 0, outputs);
            visitor.row(parts.start(part) + i, scores);
          }
        });
  }

  /** The scores of a part, row after row. */
  private double[] scores(Examples examples, ScoreFunction weights, int part) {
    int outputs = weights.outputs();
    int rows = parts.size(part);
    double[] all = new double[Math.multiplyExact(rows, outputs)];
    Encoder.ScoreVisitor store =
        (row, scores) -> System.arraycopy(scores, 0, all, row * outputs, outputs);
    Encoder.RowVisitor scorer = examples.encoder().scorer(weights, store);
    int[] columns = new int[examples.plan().features()];
    double[] values = new double[columns.length];
    for (int row = 0; row < rows; row++) {
      scorer.row(row, columns, values, matrices[part].row(row, columns, values));
    }
    return all;
  }

  int partCount() {
    return parts.count();
  }

  /** Copies out a row, perhaps without its zeros, and returns the number of entries. */
  int row(int row, int[] columns, double[] values) {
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
              part == 0 ? gradient : gradients[part - 1]);
        });
    for (double[] term : gradients) {
      VectorMath.add(gradient, 1, term);
    }
  }

  /** Sweeps over all the parts with one loss, which several threads may call at once. */
  void sweep(double[] weights, DesignMatrix.BlockLoss shared, double[] gradient) {
    DesignMatrix.BlockLoss[] losses = new DesignMatrix.BlockLoss[matrices.length];
    Arrays.fill(losses, shared);
    sweep(weights, losses, gradient);
  }

  @Override
  public void close() {
    Arrays.stream(matrices).filter(Objects::nonNull).forEach(DesignMatrix::close);
    Arrays.stream(memory).forEach(NativeArray::close);
  }
}
