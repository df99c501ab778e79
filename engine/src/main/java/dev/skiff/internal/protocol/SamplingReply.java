package dev.skiff.internal.protocol;

import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.RowModel;

/** The answers to a {@link SamplingInstruction}. Vectors are packed as float64. */
public sealed interface SamplingReply extends Reply {
  /** An answer that is averaged with those of the other sites. */
  sealed interface Summand extends SamplingReply {
    byte[] vector();

    /** The numbers beside the vector, in the order of the record's components. */
    double[] figures();
  }

  /** A batch's gradient and loss. */
  record BatchGradient(byte[] vector, double loss) implements Summand {
    @Override
    public double[] figures() {
      return new double[] {loss};
    }
  }

  /** The gradient of the rounded hinge, with the figures of a {@code RoundedHinge.Value}. */
  record RoundedGradient(byte[] vector, double rounded, double support, double exact)
      implements Summand {
    @Override
    public double[] figures() {
      return new double[] {rounded, support, exact};
    }
  }

  /** The last point of a walk, and its trail. */
  record Walked(byte[] vector, byte[] trail) implements Summand {
    @Override
    public double[] figures() {
      return new double[0];
    }
  }

  /** A result was not finite, or a walk ran away. */
  record Diverged() implements SamplingReply {}

  /**
   * How large a site's rows x are, counting a 1 for the intercept.
   *
   * @param smoothness the Lipschitz constant of the gradient, or a stand-in for it
   * @param meanSquare the mean of ‖x‖²
   * @param greatestSquare a bound on every ‖x‖²
   */
  record Scales(double smoothness, double meanSquare, double greatestSquare)
      implements SamplingReply {
    /** One over the expected smoothness of a batch, where 0 is all rows. */
    public double safeStep(ModelType model, int batch) {
      double row =
          model instanceof RowModel rows
              ? rows.rowSmoothness(meanSquare, greatestSquare)
              : meanSquare;
      return 1 / (smoothness + (batch == 0 ? 0 : row / batch));
    }
  }
}
