package dev.skiff.internal.coordinator.aggregate;

import static com.google.protobuf.UnsafeByteOperations.unsafeWrap;

import com.google.protobuf.ByteString;
import dev.skiff.internal.compress.TensorGrid;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.linear.Floats;
import dev.skiff.v1.Instruction;
import dev.skiff.v1.Train;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Builds the {@link Query} of one round of a network's training, as {@code network.proto} defines
 * it. Its total has {@link Total#figures}, and the sites' mean update as {@link Quantity#UPDATE}.
 */
public final class NetworkQuery {
  private final Train.Builder train = Train.newBuilder();

  private NetworkQuery() {}

  /** A round that sets the sites' point, or gives them the network's start if that is null. */
  public static NetworkQuery begin(
      float @Nullable [] point, long seed, long counter, double heldOutShare) {
    NetworkQuery query = new NetworkQuery();
    query
        .train
        .getBeginBuilder()
        .setPoint(point == null ? ByteString.EMPTY : unsafeWrap(Floats.pack(point)))
        .setSeed(seed)
        .setCounter(counter)
        .setHeldOutShare((float) heldOutShare);
    return query;
  }

  /**
   * A round that follows another. The sites first keep their average as the best, if they are to.
   */
  public static NetworkQuery next(boolean keep) {
    NetworkQuery query = new NetworkQuery();
    query.train.setKeep(keep);
    return query;
  }

  /** Leaves these tensors out of the point that begins the round, since each site has them. */
  public NetworkQuery fromOwnStart(List<Tensor> tensors, BitSet own) {
    ByteString whole = train.getBegin().getPoint();
    List<ByteString> sent = new ArrayList<>();
    for (int t = 0; t < tensors.size(); t++) {
      Tensor tensor = tensors.get(t);
      if (own.get(t)) {
        train.getBeginBuilder().addOwnTensors(t);
      } else {
        sent.add(whole.substring(Float.BYTES * tensor.offset(), Float.BYTES * tensor.end()));
      }
    }
    train.getBeginBuilder().setPoint(ByteString.copyFrom(sent));
    return this;
  }

  public NetworkQuery moving(TensorGrid move, float[] buffers, float averaging) {
    train
        .setMove(unsafeWrap(move.encode()))
        .setBuffers(unsafeWrap(Floats.pack(buffers)))
        .setAveraging(averaging);
    return this;
  }

  public NetworkQuery validating() {
    train.setValidate(true);
    return this;
  }

  /** Clears the sites' memory of earlier updates, which are of another kind. */
  public NetworkQuery forgetting() {
    train.setForget(true);
    return this;
  }

  /** Has the update rounded to a grid. Without this it is float32, or as fine as masks allow. */
  public NetworkQuery rounding(double coarseness, double tracking) {
    train.setCoarseness((float) coarseness).setTracking((float) tracking);
    return this;
  }

  /** The sites send only their figures. */
  public Query noUpdate() {
    return build();
  }

  private Query build() {
    return new Query(Instruction.newBuilder().setTrain(train));
  }

  /** The update is the sites' point. */
  public Query point() {
    train.setPoint(true);
    return build();
  }

  /** The update is the gradient on this share of each site's rows. */
  public Query gradient(double share) {
    train.setBatchShare((float) share);
    return build();
  }

  /** The update undoes so many steps of plain SGD. */
  public Query localSgd(int steps, int batch, double step) {
    train
        .getLocalStepsBuilder()
        .setSteps(steps)
        .setBatch(batch)
        .setStep((float) Math.max(Float.MIN_NORMAL, step));
    return build();
  }

  /**
   * The update undoes so many steps, in which each tensor moves by its own root mean square length.
   */
  public Query normalisedSteps(int steps, int batch, double[] lengths) {
    Train.LocalSteps.Builder local = train.getLocalStepsBuilder().setSteps(steps).setBatch(batch);
    Arrays.stream(lengths).forEach(length -> local.addLengths((float) length));
    return build();
  }
}
