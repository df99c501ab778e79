package dev.skiff.internal.custom;

import dev.skiff.internal.data.Tensor;
import dev.skiff.internal.oracle.NetworkRows;
import java.util.List;

/** A site's own network with its rows. */
public interface CustomNetwork extends NetworkRows {
  List<Tensor> tensors();

  /** A number that changes with the rows, as far as they can be seen. */
  long fingerprint();
}
