package dev.skiff.internal.site;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.compress.TensorGrid;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.gate.Answer;
import dev.skiff.internal.linear.Floats;
import dev.skiff.v1.SumRequest;
import dev.skiff.v1.Train;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Rounds a site's updates of a network, with the memories h and e of {@code network.proto}. Taking
 * h away removes what a site's gradients have in common from round to round, which is most of them
 * where sites differ. Carrying e over means that no part of an update is lost, but only delayed.
 */
final class UpdateMemory {
  /**
   * A site's part of a masked sum.
   *
   * @param norms each tensor's norm before the rounding, from which the next spacings are chosen
   */
  record Rounded(double[] integers, double[] norms) {}

  private List<Tensor> tensors = List.of();
  private float[] tracked = {};
  private float[] owed = {};
  private @Nullable TensorGrid grid;

  /** Keeps up with a Train, whatever its answer is. */
  void follow(Train train) {
    if (train.hasBegin() || train.getForget()) {
      Arrays.fill(tracked, 0);
      Arrays.fill(owed, 0);
    }
  }

  /** The values of an open upload. */
  byte[] encode(Train train, Answer.Learned learned) {
    float[] update = learned.update();
    if (update == null || train.getCoarseness() == 0) {
      return update == null ? new byte[0] : Floats.pack(update);
    }
    require(
        train.getCoarseness() >= TensorGrid.FINEST && train.getCoarseness() <= TensorGrid.COARSEST,
        "a Train's coarseness is out of range");
    TensorGrid rounded = gridFor(learned.tensors());
    owe(update, 1, owed);
    rounded.round(owed, rounded.spacingsFor(owed, train.getCoarseness()));
    track(rounded, train);
    return rounded.encode();
  }

  /** The site's part of a masked sum, in which it has this weight. */
  Rounded round(SumRequest request, Answer.Learned learned, double weight) {
    TensorGrid rounded = gridFor(learned.tensors());
    float[] update = learned.update();
    if (update == null) {
      require(request.getBits() == 0, "a Train without work has no vector");
      return new Rounded(new double[0], new double[tensors.size()]);
    }
    float[] due = request.getBits() == 0 ? owed.clone() : owed;
    owe(update, (float) weight, due);
    double[] norms =
        tensors.stream()
            .mapToDouble(tensor -> tensor.rootMeanSquare(due) * Math.sqrt(tensor.size()))
            .toArray();
    if (request.getBits() == 0) {
      return new Rounded(new double[0], norms);
    }
    List<Float> spacings = request.getTrain().getSpacingsList();
    require(
        spacings.size() == tensors.size()
            && spacings.stream()
                .allMatch(s -> s == 0 || (s >= Float.MIN_NORMAL && s <= Float.MAX_VALUE))
            && request.getSites() >= 1
            && request.getBits() >= 2
            && request.getBits() < Long.SIZE,
        "a Train's spacings or bits are out of range");
    long limit = ((1L << (request.getBits() - 1)) - 1) / request.getSites();
    rounded.round(
        owed,
        Floats.narrow(spacings.stream().mapToDouble(Float::doubleValue).toArray()),
        (int) Math.min(limit, Integer.MAX_VALUE));
    track(rounded, request.getTrain());
    return new Rounded(rounded.integers(), norms);
  }

  private TensorGrid gridFor(List<Tensor> planned) {
    if (grid == null || !tensors.equals(planned)) {
      tensors = planned;
      tracked = new float[Tensor.dimension(planned)];
      owed = new float[tracked.length];
      grid = new TensorGrid(planned);
    }
    return grid;
  }

  private void owe(float[] update, float weight, float[] due) {
    for (int i = 0; i < due.length; i++) {
      due[i] += weight * update[i] - tracked[i];
    }
  }

  private void track(TensorGrid rounded, Train train) {
    require(
        train.getTracking() >= 0 && train.getTracking() <= 1, "a Train's tracking is out of range");
    rounded.addTo(tracked, train.getTracking());
  }
}
