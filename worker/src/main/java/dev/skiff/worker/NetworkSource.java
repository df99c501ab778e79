package dev.skiff.worker;

import dev.skiff.internal.BadInputException;
import dev.skiff.internal.data.SiteProfile;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.model.ModelType;
import dev.skiff.internal.model.OperatorModel;
import dev.skiff.internal.oracle.BatchRules;
import dev.skiff.internal.oracle.NetworkOracle;
import dev.skiff.internal.oracle.NetworkRows;
import dev.skiff.internal.oracle.Oracle;
import dev.skiff.internal.oracle.Source;
import dev.skiff.internal.plan.DataFlags;
import dev.skiff.internal.plan.JobFlags;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.policy.Policy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** Serves a user's network as a site's data. */
final class NetworkSource implements Source {
  /**
   * The fingerprint drops these bits of a loss, so that another order of summation does not change
   * it.
   */
  private static final int NOISY_BITS = 42;

  private final Network network;
  private final @Nullable Policy policy;

  NetworkSource(Network network, @Nullable Policy policy) {
    this.network = network;
    this.policy = policy;
  }

  @Override
  public Source under(Policy rules) {
    return new NetworkSource(network, rules);
  }

  @Override
  public SiteProfile describe(DataFlags options) {
    ModelType model = options.find(JobFlags.MODEL);
    if (model != null && model != OperatorModel.CUSTOM) {
      throw new BadInputException(
          "this worker has a network of its own, so the job needs --model custom, not "
              + model.flag());
    }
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
      long rows = order.size();
      int[][] blocks = new int[Math.max(1, order.size() / policy.minBatch())][];
      Arrays.setAll(
          blocks,
          b ->
              order
                  .subList((int) (rows * b / blocks.length), (int) (rows * (b + 1) / blocks.length))
                  .stream()
                  .mapToInt(Integer::intValue)
                  .toArray());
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
          calls(rows, rows.length).stream()
              .mapToDouble(some -> some.length * network.validationLoss(z, some))
              .sum();
      return new FitSums(rows.length, loss, 0);
    }

    /**
     * Parts of nearly equal size, since a layer that normalises its batch needs more than a few
     * rows.
     */
    private static List<int[]> calls(int[] rows, long size) {
      long calls = (size + Network.MOST_ROWS - 1) / Network.MOST_ROWS;
      return LongStream.range(0, calls)
          .mapToObj(
              call ->
                  Arrays.copyOfRange(
                      rows, (int) (size * call / calls), (int) (size * (call + 1) / calls)))
          .toList();
    }
  }
}
