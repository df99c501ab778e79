package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.compress.Scale;
import dev.skiff.internal.compress.TensorGrid;
import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.mask.MaskedTotal;
import dev.skiff.internal.plan.TrainingPlan;
import dev.skiff.internal.protocol.NetworkFigures;
import dev.skiff.internal.protocol.Quantity;
import dev.skiff.v1.SumRequest;
import dev.skiff.v1.Train;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The masked sums of a network's training. The sites must share their grids, so each tensor's
 * spacing comes from the pooled norms of the round before. A site holds each integer within its
 * share of the field and carries the rest over, so a total never wraps.
 */
final class MaskedUpdates {
  /**
   * A site's integers have room for at least this many root mean squares. Few entries are larger.
   */
  private static final double ROOM = 12;

  private final MaskedSession session;
  private final List<Tensor> tensors;
  private final int figureCount;
  private final TrackedSum tracked;
  private final double[] update;

  /** The sum over the sites of each tensor's norm in the last round. */
  private final double[] norms;

  MaskedUpdates(MaskedSession session, TrainingPlan plan) {
    this.session = session;
    tensors = plan.tensors();
    figureCount = NetworkFigures.count(tensors);
    tracked = new TrackedSum(plan.dimension());
    update = new double[plan.dimension()];
    norms = new double[tensors.size()];
  }

  Round sum(Train train, Aggregator.Continuation next) {
    if (train.getWorkCase() == Train.WorkCase.WORK_NOT_SET) {
      return numbersOnly(train, masked -> next.after(total(masked)));
    }
    if (train.hasBegin() || train.getForget()) {
      // The size of this kind of update is not known yet, so a first round only measures it.
      return numbersOnly(
          train,
          masked ->
              masked.notFinite() ? next.after(total(masked)) : remeasured(train, masked, next));
    }
    return withVector(train, next);
  }

  /**
   * The Train that asks for the same again, without moving again. The sites' memories may be out of
   * step.
   */
  static Train repeated(Train train) {
    return train.toBuilder()
        .clearBegin()
        .clearKeep()
        .clearMove()
        .clearAveraging()
        .setForget(true)
        .build();
  }

  private Round remeasured(Train train, MaskedTotal masked, Aggregator.Continuation next) {
    noteNorms(masked);
    return withVector(repeated(train), next);
  }

  private Round numbersOnly(Train train, MaskedSession.WithTotal next) {
    return session.sum(
        SumRequest.newBuilder().setTrain(train).build(), figureCount + norms.length, 0, next);
  }

  private Round withVector(Train train, Aggregator.Continuation next) {
    int sites = session.siteCount();
    boolean fine = train.getCoarseness() == 0;
    double coarseness = fine ? TensorGrid.FINEST : train.getCoarseness();
    Train.Builder spaced = train.toBuilder().clearSpacings();
    for (int t = 0; t < norms.length; t++) {
      Tensor tensor = tensors.get(t);
      spaced.addSpacings(
          TensorGrid.spacing(tensor, coarseness, norms[t] / sites / Math.sqrt(tensor.size())));
    }
    // A fine sum is asked for only once, so it has room for the largest integer that a site can
    // send.
    long limit = fine ? Integer.MAX_VALUE : (long) Math.ceil(ROOM / coarseness);
    int bits = Long.SIZE - Long.numberOfLeadingZeros(2 * limit * sites);
    SumRequest request =
        SumRequest.newBuilder()
            .setTrain(spaced)
            .setSpacing(Scale.atLeast(1))
            .setBits(bits)
            .setSites(sites)
            .build();
    return session.sum(
        request, figureCount + norms.length, update.length, masked -> read(masked, next));
  }

  private @Nullable Round read(MaskedTotal masked, Aggregator.Continuation next) {
    Total total = total(masked);
    if (total.overflowed()) {
      return next.after(total);
    }
    Train train = masked.request().getTrain();
    Arrays.fill(update, 0);
    if (!masked.read(update, update)) {
      session.mismatch();
      return withVector(repeated(train), next);
    }
    for (int t = 0; t < norms.length; t++) {
      for (int i = tensors.get(t).offset(), end = tensors.get(t).end(); i < end; i++) {
        update[i] *= train.getSpacings(t);
      }
    }
    tracked.follow(train, update);
    noteNorms(masked);
    if (train.getPoint()) {
      total.starts = new StartSpread(norms.clone(), new BitSet());
    }
    return next.after(total.with(Quantity.UPDATE, update));
  }

  private void noteNorms(MaskedTotal masked) {
    Arrays.setAll(norms, t -> masked.number(figureCount + t).doubleValue());
  }

  private Total total(MaskedTotal masked) {
    Total total = new Total();
    if (masked.notFinite() || masked.misfit()) {
      total.notFiniteAt = "a site";
    } else {
      total.figures =
          NetworkFigures.ofSums(
              IntStream.range(0, figureCount)
                  .mapToDouble(i -> masked.number(i).doubleValue())
                  .toArray());
    }
    return total;
  }
}
