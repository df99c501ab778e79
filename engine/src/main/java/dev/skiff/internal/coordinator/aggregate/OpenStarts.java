package dev.skiff.internal.coordinator.aggregate;

import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.linear.Floats;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/** Compares the starts that the sites of an open job upload. */
final class OpenStarts {
  private final List<Tensor> tensors;
  private final StartSpread spread;
  private float[] first = {};

  OpenStarts(List<Tensor> tensors) {
    this.tensors = tensors;
    spread = new StartSpread(new double[tensors.size()], new BitSet());
    spread.shared().set(0, tensors.size());
  }

  /** It may keep the array. */
  void add(float[] start, double weight) {
    first = first.length == 0 ? start : first;
    for (int t = 0; t < tensors.size(); t++) {
      int from = tensors.get(t).offset();
      int to = tensors.get(t).end();
      spread.norms()[t] += weight * Math.sqrt(Floats.squaredNorm(start, from, to));
      if (!Arrays.equals(first, from, to, start, from, to)) {
        spread.shared().clear(t);
      }
    }
  }

  /** Gives the shared tensors their exact values in the mean, which has rounding errors. */
  StartSpread end(double[] mean) {
    for (int t : spread.shared().stream().toArray()) {
      for (int i = tensors.get(t).offset(), end = tensors.get(t).end(); i < end; i++) {
        mean[i] = first[i];
      }
    }
    return spread;
  }
}
