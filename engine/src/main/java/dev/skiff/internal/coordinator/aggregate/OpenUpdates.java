package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.TensorGrid;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.linear.Floats;
import dev.skiff.internal.linear.VectorMath;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.NetworkFigures;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.internal.protocol.Uploads;
import dev.skiff.v1.Train;
import dev.skiff.v1.Upload;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Checks the sites' open answers to a Train, and adds them up. */
final class OpenUpdates {
  private final List<Tensor> tensors;
  private final TensorGrid grid;
  private final TrackedSum tracked;
  private final float[] sum;
  private final double[] figures;
  private @Nullable OpenStarts starts;

  OpenUpdates(TrainingPlan plan) {
    tensors = plan.tensors();
    figures = new double[NetworkFigures.count(tensors)];
    grid = new TensorGrid(tensors);
    tracked = new TrackedSum(plan.dimension());
    sum = new float[plan.dimension()];
  }

  void begin(Train asked) {
    starts = asked.getPoint() ? new OpenStarts(tensors) : null;
    Arrays.fill(sum, 0);
    Arrays.fill(figures, 0);
  }

  /** Returns whether the site's values were finite. */
  boolean add(Train asked, double weight, Upload upload) {
    if (upload.hasOverflow()) {
      return false;
    }
    Uploads.expect(Upload.KindCase.UPDATE, upload);
    int buffered = asked.hasBatchShare() || asked.hasLocalSteps() ? Tensor.buffered(tensors) : 0;
    VectorMath.add(
        figures,
        1,
        NetworkFigures.fromProto(upload.getUpdate(), buffered).summands(weight, tensors));
    byte[] values = upload.getUpdate().getValues().toByteArray();
    if (asked.getWorkCase() == Train.WorkCase.WORK_NOT_SET) {
      MalformedException.require(
          values.length == 0, "a NetworkUpdate has values that were not asked for");
    } else if (asked.getCoarseness() == 0) {
      float[] update = Floats.unpack(values, sum.length);
      for (int i = 0; i < sum.length; i++) {
        sum[i] += (float) weight * update[i];
      }
      if (starts != null) {
        starts.add(update, weight);
      }
    } else {
      grid.decode(values);
      grid.addTo(sum, (float) weight);
      MalformedException.require(
          Double.isFinite(Floats.squaredNorm(sum)), "a NetworkUpdate is not finite");
    }
    return true;
  }

  /** Completes the total, with its update in the given array. */
  void end(Train asked, Total total, double[] update) {
    Arrays.setAll(update, i -> sum[i]);
    tracked.follow(asked, update);
    total.starts = starts == null ? null : starts.end(update);
    starts = null;
    total.with(Quantity.UPDATE, update).figures = NetworkFigures.ofSums(figures);
  }
}
