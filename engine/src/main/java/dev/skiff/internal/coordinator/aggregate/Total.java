package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.Compressor;
import dev.skiff.internal.compress.Draw;
import dev.skiff.internal.coordinator.method.MethodContext;
import dev.skiff.internal.linear.Vectors;
import dev.skiff.internal.protocol.Reply;
import dev.skiff.internal.protocol.VectorReply;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The weighted sum of one round's uploads. It is scratch space, which each round clears. */
public final class Total {
  private final boolean hasObjective;
  private final double[] sum;
  private final double[] upload;
  private double objective;
  private double energy;
  private @Nullable String overflowed;

  public Total(MethodContext problem) {
    hasObjective = problem.plan().hasObjective();
    sum = new double[problem.dimension()];
    upload = new double[sum.length];
  }

  /** 1/Σ pᵢ², by which the sum divides the variance of independent errors. */
  public static double effectiveSize(Cohort cohort) {
    double squares = 0;
    for (int member = 0; member < cohort.size(); member++) {
      squares += cohort.weight(member) * cohort.weight(member);
    }
    return 1 / squares;
  }

  /** Begins a round. */
  public void clear() {
    Arrays.fill(sum, 0);
    objective = hasObjective ? 0 : Double.NaN;
    energy = 0;
    overflowed = null;
  }

  /** Adds a member's Delta, or notes its Overflow. A malformed reply changes nothing. */
  public void add(Cohort cohort, int member, Reply reply, Compressor codec, Draw draw) {
    if (reply instanceof VectorReply.Overflow) {
      overflowed = overflowed == null ? cohort.names().get(member) : overflowed;
      return;
    }
    VectorReply.Delta delta = Round.expect(VectorReply.Delta.class, reply);
    if (hasObjective && !Double.isFinite(delta.loss())) {
      throw new MalformedException("the loss is missing or not finite");
    }
    codec.decode(delta.payload(), upload, draw);
    double weight = cohort.weight(member);
    Vectors.add(sum, weight, upload);
    objective += weight * delta.loss();
    energy += weight * weight * Vectors.dot(upload, upload);
  }

  /** Σ pᵢcᵢ. The tally owns the array. */
  public double[] sum() {
    return sum;
  }

  /** Σ pᵢfᵢ, or NaN where there is no objective. */
  public double objective() {
    return objective;
  }

  /** Σ pᵢ²‖cᵢ‖², to which the variance of the sum is proportional. */
  public double energy() {
    return energy;
  }

  /** The first worker whose operator was not finite, or null. The sums leave such workers out. */
  public @Nullable String overflowed() {
    return overflowed;
  }
}
