package dev.skiff.worker;

import com.google.common.primitives.Ints;
import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.oracle.BatchRules;
import dev.skiff.internal.oracle.NetworkOracle;
import dev.skiff.internal.oracle.NetworkRows;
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

/** Serves a user's network as a site's data. */
record NetworkSource(Network network, @Nullable Policy policy) implements Source {
  /**
   * The fingerprint drops these bits of a loss, so that another order of summation does not change
   * it.
   */
  private static final int NOISY_BITS = 42;

  @Override
  public Source under(Policy rules) {
    return new NetworkSource(network, rules);
  }

  @Override
  public SiteProfile describe(DataFlags options) {
    OperatorSource.requireCustom(options, "a network");
    List<Tensor> tensors = Tensor.consecutive(List.of(network.shapes()));
    int rows = network.rows();
    BadInputException.check(rows >= 1, "the network has " + rows + " rows; it needs at least 1");
    if (policy != null && rows < policy.minRows()) {
      throw Policy.refusal(
          "min-rows",
          "needs at least "
              + policy.minRows()
              + " training rows at the site; add rows, or leave the site out");
    }
    return new SiteProfile.Custom(
        Tensor.dimension(tensors), true, rows, fingerprint(tensors), tensors);
  }

  /**
   * A digest of the first rows' loss at a fixed point, which is all that can be seen of the data.
   */
  private long fingerprint(List<Tensor> tensors) {
    NetworkRows rows = new OwnNetwork(Tensor.dimension(tensors));
    double loss =
        rows.fit(
                rows.start(0),
                IntStream.range(0, Math.min(rows.count(), Network.MOST_ROWS)).toArray())
            .loss();
    return (Double.doubleToLongBits(loss) + (1L << (NOISY_BITS - 1))) >> NOISY_BITS;
  }

  @Override
  public Oracle open(TrainingPlan plan, String site) {
    BadInputException.check(
        plan.tensors().equals(Tensor.consecutive(List.of(network.shapes()))),
        "the job's plan is not that of this worker's network; upgrade the coordinator");
    return new OwnNetwork(plan.dimension());
  }

  /** Cuts batches into the calls that a {@link Network} takes. */
  private final class OwnNetwork implements NetworkOracle {
    private final float[] part;

    OwnNetwork(int dimension) {
      part = new float[dimension];
    }

    @Override
    public int count() {
      return network.rows();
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
      float[] start = new float[part.length];
      network.start(seed, start);
      return start;
    }

    @Override
    public double gradient(float[] z, int[] batch, int size, float[] gradient) {
      Arrays.fill(gradient, 0);
      double loss = 0;
      for (int[] rows : calls(batch, size)) {
        Arrays.fill(part, 0);
        float share = (float) rows.length / (float) size;
        loss += share * network.gradient(z, rows, part);
        for (int i = 0; i < part.length; i++) {
          gradient[i] += share * part[i];
        }
      }
      return loss;
    }

    @Override
    public FitSums fit(float[] z, int[] rows) {
      double loss =
          Arrays.stream(calls(rows, rows.length))
              .mapToDouble(some -> some.length * network.validationLoss(z, some))
              .sum();
      return new FitSums(rows.length, loss, 0);
    }

    /**
     * Parts of nearly equal size, since a layer that normalises its batch needs more than a few
     * rows.
     */
    private static int[][] calls(int[] rows, long size) {
      return evenParts(rows, size, (int) ((size + Network.MOST_ROWS - 1) / Network.MOST_ROWS));
    }

    /** The first {@code size} rows, in parts whose sizes differ by at most one. */
    private static int[][] evenParts(int[] rows, long size, int parts) {
      return IntStream.range(0, parts)
          .mapToObj(
              i ->
                  Arrays.copyOfRange(
                      rows, (int) (size * i / parts), (int) (size * (i + 1) / parts)))
          .toArray(int[][]::new);
    }
  }
}
