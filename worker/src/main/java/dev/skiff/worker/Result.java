package dev.skiff.worker;

import dev.skiff.internal.compress.Float64;
import dev.skiff.internal.linear.Floats;
import dev.skiff.v1.Finish;
import java.util.Optional;

/** How a job ended, as the coordinator told it. It never changes. */
public final class Result {
  private final Finish finish;

  Result(Finish finish) {
    this.finish = finish;
  }

  /** One of "converged", "finished", "max_rounds", "diverged" and "cancelled". */
  public String status() {
    return finish.getStatus();
  }

  /** Why the job ended so; empty where the status says it all. */
  public String reason() {
    return finish.getReason();
  }

  /** The text of model.json, unless the job made no model or it was not asked for. */
  public Optional<String> modelJson() {
    return Optional.of(finish.getModelJson()).filter(text -> !text.isEmpty());
  }

  /**
   * A copy of the final z, for a problem that is not fitted to rows and is no network. Otherwise it
   * is empty.
   */
  public double[] solution() {
    double[] z = new double[finish.getSolution().size() / Double.BYTES];
    Float64.unpack(finish.getSolution().toByteArray(), z);
    return z;
  }

  /** A copy of the best parameters of a {@link Network}. For any other job it is empty. */
  public float[] parameters() {
    return Floats.unpack(
        finish.getParameters().toByteArray(), finish.getParameters().size() / Float.BYTES);
  }

  @Override
  public String toString() {
    return reason().isEmpty() ? status() : status() + ": " + reason();
  }
}
