package dev.skiff.internal.coordinator.method.network;

import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.state.Fields;
import dev.skiff.internal.state.Persistent;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The update rules of {@link NetworkAuto}. Each adds a move to a vector.
 *
 * <pre>
 * gradient g:          m += β(g − m);  move = −length · polar(m + β(g − m))
 * local steps' sum u:  m = 0.7m + u;   move = −(u + 0.7m)
 * </pre>
 *
 * <p>The first is the orthogonalised momentum of Muon (Jordan and others, 2024), and the second the
 * outer Nesterov step of DiLoCo (Douillard and others, 2023). Each tensor's length is a share of
 * the size that it started with, so no step depends on the scale of the loss.
 */
final class Momentum implements Persistent {
  /** The full step of weights, as a share of their first root mean square. */
  static final double WEIGHT_STEP = 0.3;

  /**
   * The full step of a tensor that starts constant, as biases do, as a share of the size of the
   * weights before it.
   */
  private static final double BIAS_STEP = 0.85;

  /**
   * The full step of a vector that starts with values of its own, such as a trained layer's shifts.
   * Each entry moves a unit's output in all rows alike, so these would limit the step of the
   * weights.
   */
  private static final double VECTOR_STEP = 0.03;

  /** The size that stands in where no tensor starts at random. */
  private static final double DEFAULT_SIZE = 0.1;

  /** A local step is this share of a full one, since a round has many. */
  private static final double LOCAL_STEP = 1.0 / 6;

  private static final double LOCAL_MOMENTUM = 0.7;

  // β halves over the first rounds, and goes on falling. A short memory follows the early
  // gradients, which change fast, and a long one damps the later oscillation.
  private static final double FIRST_BETA = 0.35;
  private static final double BETA_ROUNDS = 50;
  private static final double LEAST_BETA = 0.04;

  private final List<Tensor> tensors;

  /**
   * Whether the network is the workers' own, whose layers may be trained already and badly
   * conditioned.
   */
  private final boolean own;

  private double[] lengths;
  private double[] momentum;

  Momentum(TrainingPlan plan) {
    tensors = plan.tensors();
    own = !plan.hasRows();
    lengths = new double[tensors.size()];
    momentum = new double[Tensor.dimension(tensors)];
  }

  /** Sets the lengths from the network's start. */
  void measure(float[] start) {
    double size =
        tensors.stream()
            .filter(tensor -> !tensor.buffer() && varies(tensor, start))
            .mapToDouble(tensor -> tensor.rootMeanSquare(start))
            .findFirst()
            .orElse(DEFAULT_SIZE);
    for (int t = 0; t < lengths.length; t++) {
      Tensor tensor = tensors.get(t);
      boolean varies = varies(tensor, start);
      size = varies ? tensor.rootMeanSquare(start) : size;
      boolean besideWeights = own && tensor.rows() == 1 && t > 0;
      lengths[t] = size * (!varies ? BIAS_STEP : besideWeights ? VECTOR_STEP : WEIGHT_STEP);
    }
  }

  private static boolean varies(Tensor tensor, float[] start) {
    return IntStream.range(tensor.offset(), tensor.end())
        .anyMatch(i -> start[i] != start[tensor.offset()]);
  }

  double[] localLengths(double stepShare) {
    return Arrays.stream(lengths).map(length -> stepShare * LOCAL_STEP * length).toArray();
  }

  void clear() {
    Arrays.fill(momentum, 0);
  }

  /** The rule for the gradient of so many earlier rounds. It overwrites the gradient. */
  void afterGradient(double[] gradient, long rounds, double stepShare, float[] move) {
    double beta = Math.max(LEAST_BETA, FIRST_BETA / (1 + (double) rounds / BETA_ROUNDS));
    for (int i = 0; i < momentum.length; i++) {
      momentum[i] += beta * (gradient[i] - momentum[i]);
      gradient[i] = momentum[i] + beta * (gradient[i] - momentum[i]);
    }
    descend(gradient, stepShare, move);
  }

  /** The rule with no momentum. It overwrites the gradient. */
  void descend(double[] gradient, double stepShare, float[] move) {
    for (int t = 0; t < lengths.length; t++) {
      Tensor tensor = tensors.get(t);
      Polar.apply(tensor, gradient, own);
      for (int i = tensor.offset(), end = tensor.end(); i < end; i++) {
        move[i] -= (float) (stepShare * lengths[t] * gradient[i]);
      }
    }
  }

  void afterLocalSteps(double[] update, float[] move) {
    for (int i = 0; i < momentum.length; i++) {
      momentum[i] = LOCAL_MOMENTUM * momentum[i] + update[i];
      move[i] -= (float) (update[i] + LOCAL_MOMENTUM * momentum[i]);
    }
  }

  @Override
  public void persist(Fields fields) {
    lengths = fields.vector("lengths", lengths);
    momentum = fields.vector("momentum", momentum);
  }
}
