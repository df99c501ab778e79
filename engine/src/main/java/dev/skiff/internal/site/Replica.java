package dev.skiff.internal.site;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.PackedHessian;
import dev.skiff.internal.gate.Answer;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.model.SmoothModel;
import dev.skiff.internal.oracle.OperatorBounds;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.RowDerivatives;
import dev.skiff.internal.oracle.Rows;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.Compression;
import dev.skiff.internal.protocol.Move;
import dev.skiff.internal.protocol.Packing;
import dev.skiff.internal.protocol.Quantities;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.v1.Epoch;
import dev.skiff.v1.Inspect;
import dev.skiff.v1.Step;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A site's copy of z, which the verbs of {@code vectors.proto} move and evaluate. After an
 * instruction that throws a {@link MalformedException}, z is as it was.
 */
final class Replica {
  /** The greatest precision of a Hessian that may be asked for, in bits. */
  private static final int MOST_BITS = 20;

  /** Below this norm, differences of operator values and their rounded forms are finite too. */
  private static final double GREATEST_NORM = 1e300;

  private final Oracle oracle;
  private final TrainingPlan plan;
  private final double[] z;
  private final double[] lastMove;

  /** Fᵢ(z) while {@link #evaluation} is set, and scratch space otherwise. */
  private final double[] field;

  private @Nullable Answer evaluation;
  private @Nullable Compressor downlink;

  Replica(Oracle oracle, TrainingPlan plan) {
    this.oracle = oracle;
    this.plan = plan;
    z = new double[plan.dimension()];
    lastMove = new double[z.length];
    field = new double[z.length];
  }

  /** The current z. The replica owns the array. */
  double[] point() {
    return z;
  }

  /** The last move of z. The replica owns the array. */
  double[] lastMove() {
    return lastMove;
  }

  Answer epoch(Epoch epoch) {
    Compression compression = Compression.of(epoch);
    if (epoch.getPoint().isEmpty()) {
      Arrays.fill(z, 0);
    } else {
      Packing.unpack(epoch.getPoint(), z);
    }
    downlink = compression.downlink();
    Arrays.fill(lastMove, 0);
    evaluation = null;
    return evaluate();
  }

  Answer step(Step step) {
    if (downlink == null) {
      throw new MalformedException("a Step came before any Epoch");
    }
    Move move = new Move(step.getMove().toByteArray(), step.getCarry());
    if (move.changesPoint()) {
      evaluation = null;
      move.displacement(downlink, lastMove, field);
      for (int i = 0; i < z.length; i++) {
        require(Double.isFinite(z[i] + field[i]), "a Step leads to a point that is not finite");
      }
      VectorMath.copy(lastMove, field);
      VectorMath.add(z, 1, lastMove);
    }
    return evaluate();
  }

  private Answer evaluate() {
    if (evaluation == null) {
      double loss = oracle.evaluate(z, field);
      Quantities values = new Quantities().put(Quantity.OPERATOR, field);
      if (plan.hasObjective()) {
        values.put(Quantity.LOSS, loss);
      }
      boolean finite =
          VectorMath.norm(field) < GREATEST_NORM && (Double.isFinite(loss) || !plan.hasObjective());
      evaluation = finite ? new Answer.Summands(values) : new Answer.NotFinite();
    }
    return evaluation;
  }

  /**
   * Leaves out whatever the site cannot tell.
   *
   * @param pooledRows the rows behind the total if the answer is masked, and otherwise 0
   */
  Answer inspect(Inspect inspect, long pooledRows) {
    require(
        inspect.getBits() >= 0
            && inspect.getBits() <= MOST_BITS
            && inspect.getDamping() >= 0
            && inspect.getDamping() <= 1,
        "an Inspect has bits or a damping out of range");
    Quantities values = new Quantities();
    OperatorBounds bounds = inspect.getConstants() ? oracle.constants() : null;
    if (bounds != null) {
      values
          .put(Quantity.COCOERCIVITY, bounds.cocoercivity())
          .put(Quantity.MONOTONICITY, bounds.monotonicity());
    }
    RowDerivatives rows = LocalDerivatives.of(oracle, plan);
    if (inspect.getCurvature()
        && !(evaluation instanceof Answer.NotFinite)
        && rows != null
        && plan.model() instanceof SmoothModel
        && !withheld()) {
      // With no more rows than columns, the matrix would show the space that the rows span.
      if (inspect.getBits() == 0
          || z.length > PackedHessian.MOST_ROWS
          || (pooledRows > 0 ? pooledRows : rows.rowCount()) <= plan.features() + 1) {
        values.put(Quantity.DIAGONAL, rows.diagonal(z, inspect.getDamping()));
      } else {
        values.put(Quantity.HESSIAN, rows.hessian(z, inspect.getDamping()));
      }
    }
    return new Answer.Summands(values);
  }

  /** The guard is asked anew, because there need not be an evaluation at z. */
  private boolean withheld() {
    Rows rows = oracle.rows();
    return rows != null && rows.withholds(z);
  }
}
