package dev.skiff.internal.custom;

import com.google.common.primitives.Ints;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.oracle.BatchRules;
import dev.skiff.internal.oracle.NetworkOracle;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Serves a site's own network as its data, under its policy. */
public record NetworkSource(CustomNetwork network, @Nullable Policy policy) implements Source {
  @Override
  public Source under(Policy rules) {
    return new NetworkSource(network, rules);
  }

  @Override
  public SiteProfile describe(DataFlags options) {
    CustomJobs.require(options, "a network");
    List<Tensor> tensors = network.tensors();
    int rows = network.count();
    BadInputException.check(rows >= 1, "the network has " + rows + " rows; it needs at least 1");
    if (policy != null && rows < policy.minRows()) {
      throw Policy.refusal(
          "min-rows",
          "needs at least "
              + policy.minRows()
              + " training rows at the site; add rows, or leave the site out");
    }
    return new SiteProfile.Custom(
        Tensor.dimension(tensors), true, rows, network.fingerprint(), tensors);
  }

  @Override
  public Oracle open(TrainingPlan plan, String site) {
    BadInputException.check(
        plan.tensors().equals(network.tensors()),
        "the job's plan is not that of this worker's network; upgrade the coordinator");
    return new RuledNetwork();
  }

  /** The first {@code size} rows, in parts whose sizes differ by at most one. */
  public static int[][] evenParts(int[] rows, long size, int parts) {
    return IntStream.range(0, parts)
        .mapToObj(
            i -> Arrays.copyOfRange(rows, (int) (size * i / parts), (int) (size * (i + 1) / parts)))
        .toArray(int[][]::new);
  }

  /** The network with the policy's rules for its batches. */
  private final class RuledNetwork implements NetworkOracle {
    @Override
    public int count() {
      return network.count();
    }

    /** Under a policy, batches are made of fixed blocks, so that no two differ by a few rows. */
    @Override
    public BatchRules rules() {
      if (policy == null) {
        return BatchRules.NONE;
      }
      List<Integer> order = new ArrayList<>(IntStream.range(0, count()).boxed().toList());
      Collections.shuffle(order, new Random(0));
      int[][] blocks =
          evenParts(
              Ints.toArray(order), order.size(), Math.max(1, order.size() / policy.minBatch()));
      return new BatchRules(blocks, policy.minBatch());
    }

    @Override
    public float[] start(long seed) {
      return network.start(seed);
    }

    @Override
    public double gradient(float[] z, int[] batch, int size, float[] gradient) {
      return network.gradient(z, batch, size, gradient);
    }

    @Override
    public FitSums fit(float[] z, int[] rows) {
      return network.fit(z, rows);
    }
  }
}
