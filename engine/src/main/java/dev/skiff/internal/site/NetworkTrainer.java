package dev.skiff.internal.site;

import static dev.skiff.internal.MalformedException.require;

import dev.skiff.internal.MalformedException;
import dev.skiff.internal.compress.TensorGrid;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.gate.Answer;
import dev.skiff.internal.linear.Floats;
import dev.skiff.internal.oracle.NetworkRows;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.NetworkFigures;
import dev.skiff.internal.protocol.NetworkPoint;
import dev.skiff.internal.protocol.Walks;
import dev.skiff.v1.Train;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A site's side of {@code network.proto}, up to the rounding of its update, which {@link
 * UpdateMemory} does.
 */
final class NetworkTrainer {
  private final NetworkRows rows;
  private final List<Tensor> tensors;
  private final String name;
  private final TensorGrid move;
  private final float[] update;

  /** Where the buffers begin in z. */
  private final int firstBuffer;

  /** The point of the local steps, which is allocated by the first of them. */
  private float[] local = {};

  private @Nullable NetworkPoint point;
  private @Nullable BatchDrawer batches;
  private float @Nullable [] best;

  NetworkTrainer(NetworkRows rows, TrainingPlan plan, String name) {
    this.rows = rows;
    this.name = name;
    tensors = plan.tensors();
    move = new TensorGrid(tensors);
    update = new float[plan.dimension()];
    firstBuffer = update.length - Tensor.buffered(tensors);
  }

  /** The point that the coordinator last had this site keep. */
  double[] best() {
    if (best == null) {
      throw new MalformedException("an Assess has no point, and none was kept");
    }
    return Floats.widen(best);
  }

  Answer answer(Train train) {
    if (train.hasBegin()) {
      begin(train.getBegin());
    }
    if (point == null || batches == null) {
      throw new MalformedException("a Train came before any Begin");
    }
    if (train.getKeep()) {
      best = point.average().clone();
    }
    if (!train.getMove().isEmpty()) {
      require(
          train.getAveraging() > 0 && train.getAveraging() <= 1,
          "a Train's averaging is out of range");
      move.decode(train.getMove().toByteArray());
      int buffered = train.getBuffers().isEmpty() ? 0 : update.length - firstBuffer;
      point.move(
          move, Floats.unpack(train.getBuffers().toByteArray(), buffered), train.getAveraging());
    }
    NetworkRows.FitSums none = NetworkRows.FitSums.NONE;
    NetworkRows.FitSums heldOut =
        train.getValidate() ? rows.fit(point.average(), batches.heldOut) : none;
    NetworkRows.FitSums validation = train.getValidate() ? rows.validate(point.average()) : none;
    double loss = work(train, point.current(), batches);
    boolean worked = train.getWorkCase() != Train.WorkCase.WORK_NOT_SET;
    float[] buffers = train.hasBatchShare() || train.hasLocalSteps() ? takeBuffers() : new float[0];
    NetworkFigures figures =
        new NetworkFigures(
            loss, worked ? Floats.squaredNorm(update) : 0, heldOut, validation, buffers);
    return figures.finite()
        ? new Answer.Learned(tensors, worked ? update : null, figures)
        : new Answer.NotFinite();
  }

  /** Moves the buffers' new values out of the update, where the last batch has left them. */
  private float[] takeBuffers() {
    float[] buffers = Arrays.copyOfRange(update, firstBuffer, update.length);
    Arrays.fill(update, firstBuffer, update.length, 0);
    return buffers;
  }

  private void begin(Train.Begin begin) {
    require(
        begin.getHeldOutShare() >= 0 && begin.getHeldOutShare() <= 0.5,
        "a Train's held-out share is out of range");
    point = new NetworkPoint(firstPoint(begin));
    batches = new BatchDrawer(rows, begin, name);
    best = null;
  }

  private float[] firstPoint(Train.Begin begin) {
    if (begin.getPoint().isEmpty()) {
      return rows.start(begin.getSeed());
    }
    Set<Integer> own = Set.copyOf(begin.getOwnTensorsList());
    List<Tensor> sent =
        IntStream.range(0, tensors.size())
            .filter(t -> !own.contains(t))
            .mapToObj(tensors::get)
            .toList();
    float[] values =
        Floats.unpack(begin.getPoint().toByteArray(), sent.stream().mapToInt(Tensor::size).sum());
    if (own.isEmpty()) {
      return values;
    }
    float[] z = rows.start(begin.getSeed());
    int taken = 0;
    for (Tensor tensor : sent) {
      System.arraycopy(values, taken, z, tensor.offset(), tensor.size());
      taken += tensor.size();
    }
    return z;
  }

  /** Writes the update, and returns the mean loss of its batches. */
  private double work(Train train, float[] z, BatchDrawer drawer) {
    return switch (train.getWorkCase()) {
      case POINT -> {
        System.arraycopy(z, 0, update, 0, z.length);
        yield 0;
      }
      case BATCH_SHARE -> {
        float share = train.getBatchShare();
        require(share > 0 && share <= 1, "a Train's batch share is out of range");
        int wanted =
            Math.max(drawer.leastRows, (int) Math.round((double) share * drawer.trainingRows()));
        yield rows.gradient(z, drawer.batch, drawer.draw(wanted), update);
      }
      case LOCAL_STEPS -> stepLocally(train.getLocalSteps(), z, drawer);
      case WORK_NOT_SET -> 0;
    };
  }

  private double stepLocally(Train.LocalSteps asked, float[] z, BatchDrawer drawer) {
    int steps = asked.getSteps();
    require(
        steps >= 1
            && steps <= Walks.MOST_STEPS
            && asked.getBatch() >= 1
            && (asked.getStep() > 0 || asked.getLengthsCount() == tensors.size()),
        "a Train's local steps are out of range");
    local = local.length == z.length ? local : new float[z.length];
    System.arraycopy(z, 0, local, 0, z.length);
    int least = drawer.leastRows;
    int batch = Math.max(asked.getBatch(), (least + steps - 1) / steps);
    drawer.reserve((int) Math.min(Integer.MAX_VALUE, (long) batch * steps));
    double loss = 0;
    for (int step = 0; step < steps && Double.isFinite(loss); step++) {
      loss += rows.gradient(local, drawer.batch, drawer.draw(batch), update) / steps;
      descend(asked);
    }
    for (int i = 0; i < firstBuffer; i++) {
      update[i] = z[i] - local[i];
    }
    return loss;
  }

  /** Moves the local point against the gradient, which is in the update. */
  private void descend(Train.LocalSteps asked) {
    System.arraycopy(update, firstBuffer, local, firstBuffer, local.length - firstBuffer);
    for (int t = 0; t < tensors.size() && !tensors.get(t).buffer(); t++) {
      Tensor tensor = tensors.get(t);
      float step = asked.getStep();
      if (step == 0) {
        double size = tensor.rootMeanSquare(update);
        step = size < Float.MIN_NORMAL ? 0 : (float) (asked.getLengths(t) / size);
      }
      for (int i = tensor.offset(), end = tensor.end(); i < end; i++) {
        local[i] -= step * update[i];
      }
    }
  }
}
